"""Every kind's keys, gathered for `slam.lever`'s signature and for the manual."""

from collections import defaultdict

from slam.policy.levers import KINDS
from slam.policy.levers.base import Lever, class_of
from slam.schema import declared_keys, wanted


def lever_keywords() -> tuple[dict[str, object], dict[str, str]]:
    """Each key's type in words, and its meaning for the kinds that take it."""
    common = declared_keys(Lever)
    types: dict[str, object] = {}
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))  # by key, then by meaning
    for kind in KINDS:
        for key, item in declared_keys(class_of(kind)).items():
            if key not in ("kind", "from"):
                types[key] = wanted(item.type)
                kinds[key][item.metadata["doc"]].append(kind)
    meanings = {
        key: " ".join(doc if key in common else f"For {', '.join(taking)}: {doc}" for doc, taking in by_doc.items())
        for key, by_doc in kinds.items()
    }
    return types, meanings
