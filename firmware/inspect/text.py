"""What the text of a line is made of: its places, and its figures.

A *place* is the room of one character. A *figure* is what says how much: a digit, a sign, point or currency sign in or
beside a number, or a letter that is joined to an amount, as in `Cr`. docs/reading.md says what is promised of each.
"""

SIGNS = ".,+-()*=$£¥€"

_LEDGER_WORDS = ("cr", "dr", "c", "d", "rs", "rs.", "cr.", "dr.")
_JOINED = 3  # letters, the most at one end of an amount
_WIDE = ((0x1100, 0x115F), (0x2E80, 0xA4CF), (0xAC00, 0xD7A3), (0xF900, 0xFAFF), (0xFE30, 0xFE6F), (0xFF00, 0xFF60))


def is_wide(char: str) -> bool:
    """Kanji and hangul take two places."""
    code = ord(char)
    return code >= 0x1100 and (0xFFE0 <= code <= 0xFFE6 or any([first <= code <= last for first, last in _WIDE]))


def spread(text: str) -> str:
    """With a character for each place, so that a wide one comes twice."""
    if len(text.encode()) == len(text):
        return text
    return "".join([char * (1 + is_wide(char)) for char in text])


def gathered(spans: "list[list[int]]", text: str) -> "list[list[int]]":
    """Ranges of the places of that text, as ranges of its characters."""
    if not spans or len(spread(text)) == len(text):
        return spans
    numbers = [n for n, char in enumerate(text) for _ in range(1 + is_wide(char))]
    return [[numbers[first], numbers[end - 1] + 1] for first, end in spans]


def words_in(places: "list[str]") -> "list[range]":
    words, first = [], 0
    for place, char in enumerate(places + [" "]):
        if char == " ":
            words += [range(first, place)] * (place > first)
            first = place + 1
    return words


def _mark_word(word: "list[str]", digits: "list[int]", flags: memoryview) -> None:
    first, end = digits[0], digits[-1] + 1
    for n, char in enumerate(word):
        flags[n] = "0" <= char <= "9" or (char in SIGNS and first <= n < end)
    pointed = "." in word[first:end] or "," in word[first:end]
    for n, step in ((first - 1, -1), (end, 1)):
        letters: list[int] = []
        while 0 <= n < len(word) and (word[n] in SIGNS or "a" <= word[n].lower() <= "z"):
            flags[n] = word[n] in SIGNS and len(letters) <= _JOINED
            letters += [n] * (word[n] not in SIGNS)
            n += step
        joined = "".join([word[m] for m in sorted(letters)]).lower()
        if (pointed and len(letters) <= _JOINED) or joined in _LEDGER_WORDS:
            for m in letters:
                flags[m] = 1


def figures_in(places: "list[str]") -> bytearray:
    """A 1 for each place that has a figure."""
    flags, words = bytearray(len(places)), words_in(places)
    numbers = []
    for word in words:
        chars = places[word.start : word.stop]
        digits = [n for n, char in enumerate(chars) if "0" <= char <= "9"]
        if digits:
            _mark_word(chars, digits, memoryview(flags)[word.start : word.stop])
            numbers += [word.start - 1, word.stop + 1]
    for word in words:  # what stands one space from a number
        if (word.start in numbers or word.stop in numbers) and len(word) <= _JOINED:
            text = "".join(places[word.start : word.stop])
            if text.lower() in _LEDGER_WORDS[:2] + _LEDGER_WORDS[4:] or all([char in SIGNS for char in text]):
                flags[word.start : word.stop] = b"\1" * len(word)
    return flags
