"""How the contagion model's open choices move its result: python benchmarks/contagion_choices.py [NETWORK]

With the authors' network, each choice is tried on it as well.
"""

import sys

import slam

CHOICES = {
    "The defaults": {},
    "No spontaneous entry": {"spontaneous": 0},
    "Three times the spontaneous entry": {"spontaneous": 5.1e-5},
    "Entry from age 18": {"settings": {"simulation": {"youngest": 18}}},
    "Entry from age 10": {"settings": {"simulation": {"youngest": 10}}},
    "Entry from birth": {"settings": {"simulation": {"youngest": 0}}},
    "Friendships run both ways": {"settings": {"population": {"mutual_friends": True}}},
    "The California start, after 25 years": {"start": "california"},
    "No transmission": {"transmission": False},
}


def ending(network=None, **options):
    _, short, long = slam.contagion(network, **options).table.iloc[-1, :3]
    return f"{short:.2%} and {long:.2%} ({long / short:.1f}x)"


if __name__ == "__main__":
    for name, options in CHOICES.items():
        print(f"| {name} |", " | ".join(ending(network, **options) for network in (None, *sys.argv[1:])), "|")
    for seed in range(6):
        settings = {"population": {"seed": seed}}
        size = slam.contagion(runs=1, settings=settings).tables["Network"].iloc[0].tolist()
        print(f"population seed {seed}: people, ties, living {size}; {ending(settings=settings)}")
