"""Loads each DRN file in Storm, in doubles and in rationals, and prints what Storm counts as lines of JSON."""

import json
import sys

import stormpy


def counts(path: str, value_type: type) -> dict[str, object]:
    model = stormpy.build_model_from_drn[value_type](path)
    labels = model.labeling.get_labels()
    return {
        "states": model.nr_states,
        "transitions": model.nr_transitions,
        "initial": len(list(model.initial_states)) if "init" in labels else 0,
        "labels": sorted(labels - {"init", "deadlock"}),
    }


def main() -> None:
    for path in sys.argv[1:]:
        for value_type in (float, stormpy.Rational):
            print(json.dumps(counts(path, value_type)))


if __name__ == "__main__":
    main()
