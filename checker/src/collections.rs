//! Small containers. Callers keep their sizes within `u32`.

use std::{collections::HashMap, hash::Hash, ops::Index};

use malachite::Rational;

/// Many short lists in one allocation.
pub struct Lists<T> {
    pub starts: Vec<usize>,
    pub items: Vec<T>,
}

impl<T> Lists<T> {
    pub fn new() -> Self {
        Lists { starts: vec![0], items: Vec::new() }
    }

    /// `count` lists, each with the items that carry its number, in their order.
    pub fn grouped(count: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Clone + Default,
    {
        let mut starts = vec![0; count + 2];
        items.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        (1..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
        let mut placed = vec![T::default(); starts[count + 1]];
        for (list, item) in items {
            placed[starts[list as usize + 1]] = item;
            starts[list as usize + 1] += 1;
        }
        starts.pop();
        Lists { starts, items: placed }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Makes a list of the items pushed since the last one.
    pub fn close(&mut self) {
        self.starts.push(self.items.len());
    }

    /// Every item, with the number of its list.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &T)> + Clone {
        (0..self.len() as u32).flat_map(move |list| self[list].iter().map(move |item| (list, item)))
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];

    fn index(&self, list: u32) -> &[T] {
        &self.items[self.starts[list as usize]..self.starts[list as usize + 1]]
    }
}

/// Numbers values in order of appearance, so that equal values have equal numbers.
#[derive(Default)]
pub struct Interner<T> {
    pub values: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Interner<T> {
    /// Gives the value the next number even if it has one, and returns its first.
    pub fn append(&mut self, value: T) -> u32 {
        self.values.push(value.clone());
        *self.numbers.entry(value).or_insert(self.values.len() as u32 - 1)
    }

    pub fn intern(&mut self, value: T) -> u32 {
        self.numbers.get(&value).copied().unwrap_or_else(|| self.append(value))
    }
}

/// Sorts by key, and adds up the values of equal keys.
pub fn merge<K: Ord + Copy>(items: &mut Vec<(K, Rational)>) {
    items.sort_by_key(|item| item.0);
    items.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 += &later.1;
        }
        same
    });
}
