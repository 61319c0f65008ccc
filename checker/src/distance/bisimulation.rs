//! The coarsest bisimulation, by partition refinement. States are parted only when they send different mass
//! into a block under one action, so bisimilar states never are. When a block that has served as a splitter
//! breaks, only its smaller half must serve again, since the mass into the other is the difference. So each
//! transition is looked at O(log n) times.

use malachite::{Rational, base::num::basic::traits::Zero};

use super::chain::Chain;
use crate::collections::Lists;
use crate::rejection::{Budget, Checked};

/// Each block is a range of `order`.
struct Partition {
    order: Vec<u32>,
    place: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<Block>,
    splitters: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Block {
    start: u32,
    end: u32,
    waiting: bool,
}

impl Partition {
    /// Moves some distinct members of a block into a new one, unless they are all of it.
    fn split(&mut self, old: u32, members: impl ExactSizeIterator<Item = u32>) {
        let Block { start, end, waiting } = self.blocks[old as usize];
        let (new, middle) = (self.blocks.len() as u32, start + members.len() as u32);
        if middle == end {
            return;
        }
        for (to, state) in (start..).zip(members) {
            let (from, displaced) = (self.place[state as usize], self.order[to as usize]);
            self.order.swap(from as usize, to as usize);
            self.place.swap(state as usize, displaced as usize);
            self.block_of[state as usize] = new;
        }
        self.blocks[old as usize].start = middle;
        self.blocks.push(Block { start, end: middle, waiting: false });
        let splitter = if waiting || middle - start <= end - middle { new } else { old };
        self.blocks[splitter as usize].waiting = true;
        self.splitters.push(splitter);
    }
}

/// A number below the count of states for each state, equal exactly where the states are bisimilar.
pub fn blocks(chain: &mut Chain, budget: &Budget) -> Checked<Vec<u32>> {
    let count = chain.rows.len();
    let reversed =
        chain.rows.iter().map(|(source, &(action, target, weight))| (target, (action, source, weight)));
    let incoming = Lists::grouped(count, reversed);
    let order: Vec<u32> = (0..count as u32).collect();
    let blocks = vec![Block { start: 0, end: count as u32, waiting: true }];
    let mut partition =
        Partition { place: order.clone(), order, block_of: vec![0; count], blocks, splitters: vec![0] };
    let (mut arrivals, mut senders) = (Vec::new(), Vec::new());
    while let Some(splitter) = partition.splitters.pop() {
        let block = &mut partition.blocks[splitter as usize];
        block.waiting = false;
        arrivals.clear();
        for &state in &partition.order[block.start as usize..block.end as usize] {
            arrivals.extend_from_slice(&incoming[state]);
        }
        arrivals.sort_unstable();
        for same_action in arrivals.chunk_by(|a, b| a.0 == b.0) {
            senders.clear();
            for same_source in same_action.chunk_by(|a, b| a.1 == b.1) {
                let (_, source, mut mass) = same_source[0];
                if same_source.len() > 1 {
                    let mut weights =
                        same_source.iter().map(|arrival| &chain.weights.values[arrival.2 as usize]);
                    let total =
                        weights.try_fold(Rational::ZERO, |total, weight| budget.number(total + weight))?;
                    mass = chain.weights.intern(total);
                }
                senders.push((partition.block_of[source as usize], mass, source));
            }
            senders.sort_unstable_by_key(|&(block, mass, _)| (block, mass));
            for alike in senders.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                partition.split(alike[0].0, alike.iter().map(|sender| sender.2));
            }
        }
    }
    Ok(partition.block_of)
}
