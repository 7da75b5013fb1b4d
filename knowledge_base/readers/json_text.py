"""What every reader of JSON must refuse."""


def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """An `object_pairs_hook`. Left alone, a decoder keeps the last of two equal keys in silence."""
    if len(data := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return data
