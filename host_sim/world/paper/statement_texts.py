"""Seeded lines as banks word them: small letters, references, symbols, signs, currency, Cr and Dr, and katakana."""

import string
from dataclasses import dataclass

import numpy as np

from firmware.inspect.form import Form
from firmware.inspect.text import spread

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# A `#` stands for a digit, and a `^` for a capital.
_ENGLISH = (
    "Salary", "Rent, flat #b", "ATM cash", "Interest @#.#%", "Card ####", "To savings", "Fee (monthly)",
    "CHQ ######", "Ref ^^##-###", "Gas & power", "Dividend Q#", "Loan a/c ####", "Tax refund",
    "B/F", "Direct debit", "O'Hare Ltd", "Payroll wk##", "Giro: zone #", "Quick pay", "SAVINGS",
    "Bonus + extra", "Gift [Xmas]", "shop_##.example",
)  # fmt: skip
_INDIAN = (
    "NEFT/^^^^####", "UPI/######/pay", "By cash", "To self", "IMPS-#####", "Int.Pd:##-##", "ATM WDL", "SMS chrg",
    "By clg ######", "TO TRF", "ECS/LIC ####",
)  # fmt: skip
_EUROPEAN = (
    "Überweisung", "Gebühr", "Zinsen #,#%", "Prélèvement", "Dépôt espèces", "Chèque ######", "Nómina", "Comisión",
    "Año 20##", "Größe #", "Crédit n°###", "Återbetalning", "Miete März", "Intérêts", "Retrait DAB",
)  # fmt: skip
_JAPANESE = (
    "ｷｭｳﾖ", "ﾌﾘｺﾐ", "ﾘｿｸ", "ﾃﾞﾝｷﾘｮｳｷﾝ", "ｶｰﾄﾞ", "ATM ｼｭｯｷﾝ", "ｽｲﾄﾞｳ", "ﾈﾝｷﾝ", "ﾔﾁﾝ", "ﾃｽｳﾘｮｳ", "ｶ)ｻﾝﾌﾟﾙ", "ﾎｹﾝ ###",
    "ｱｽﾞｹｲﾚ", "ｶﾞｽ", "ﾂﾐﾀﾃ", "ｾﾞｲｷﾝ", "ﾍﾝｻｲ", "ｼｮｳﾖ", "ﾉｳｾﾞｲ", "ｵｼﾊﾗｲ",
)  # fmt: skip
_KANJI = ("給与", "振込", "利息", "電気料金", "家賃", "年金")  # only an entry of another printer's has these


@dataclass(frozen=True)
class Style:
    """One bank's. In `debits` and `balances`, `{}` stands for the number."""

    code_page: str
    words: tuple[str, ...]
    debits: tuple[str, ...]
    balances: tuple[str, ...]
    grouping: str = "western"


STYLES = {
    "american": Style(
        "ascii", _ENGLISH, ("{}", "-{}", "+{}", "({})", "{}-", "${}", "-${}"), ("{}", "${}", "-{}", "*{}")
    ),
    "british": Style("cp437", _ENGLISH, ("{}", "£{}", "-£{}", "{}DR"), ("£{}", "{} CR", "{} DR", "{}")),
    "indian": Style("ascii", _INDIAN, ("{}", "{}", "Rs.{}"), ("{}Cr", "{}Dr"), "indian"),
    "european": Style("cp858", _EUROPEAN, ("{}+", "{}-", "-{}", "{}€"), ("{}", "*{}*", "{} €", "={}"), "european"),
    "latin": Style("latin-1", _EUROPEAN, ("+{}", "-{}", "{}"), ("{}", "**{}"), "european"),
    "japanese": Style("katakana", _JAPANESE, ("*{}", "¥{}", "{}"), ("¥{}", "*{}", "-{}"), "yen"),
}


def _number(grouping: str, rng: np.random.Generator) -> str:
    value = int(rng.integers(1, 10 ** rng.integers(3, 8)))
    if grouping == "yen":
        return f"{value:,}"
    text = f"{value / 100:,.2f}"
    if grouping == "indian" and value >= 10**7 // 10:
        whole = str(value // 100)
        return f"{int(whole[:-3]) // 100 or ''},{whole[:-3][-2:]},{whole[-3:]}".lstrip(",") + text[-3:]
    return text.translate(str.maketrans(",.", ".,")) if grouping == "european" else text


def _date(rng: np.random.Generator) -> str:
    day, month, year = int(rng.integers(1, 29)), int(rng.integers(1, 13)), int(rng.integers(20, 30))
    between, name = rng.choice(list("-./")), _MONTHS[month - 1]
    forms = (f"{day:02}{between}{month:02}{between}{year}",) * 3 + (f"{year}{between}{month}{between}{day}",)
    return str(rng.choice((*forms, f"{day:02}{name.upper()}{year}", f"{day:02} {name} {year}")))


def _words(style: Style, rng: np.random.Generator, kanji: bool) -> str:
    kinds = {"#": string.digits, "^": string.ascii_uppercase}
    text = str(rng.choice(_KANJI if kanji and style.grouping == "yen" and rng.random() < 0.6 else style.words))
    return "".join(str(rng.choice(list(kinds[char]))) if char in kinds else char for char in text)


def _width(text: str) -> int:
    return len(spread(text))


def real_line(form: Form, style: Style, rng: np.random.Generator, cpi: float = 0, kanji: bool = False) -> str:
    """A date, words, a debit or a credit in its own column, and the balance. It leaves a fold down the length free."""
    pitch_mm = 25.4 / (cpi or form.cpi)
    room = int((form.width_mm - form.print_left_mm - 9) / pitch_mm)
    fold = [int((mm - form.print_left_mm) / pitch_mm) for mm in form.grid.spine or ()]
    amount, balance = (
        str(rng.choice(forms)).format(_number(style.grouping, rng)) for forms in (style.debits, style.balances)
    )
    end = room - 15 - 11 * (room >= 68 and rng.random() < 0.5)
    if fold and end - len(amount) <= fold[1] + 1:
        end = fold[0] - 1
    end = min(end, room - len(balance) - 1)
    text = _date(rng).ljust(9) + " " * (1 + room // 70) + _words(style, rng, kanji)
    while _width(text) >= min(end - len(amount), fold[0] if fold else room) and len(text) > 6:
        text = text[:-1]
    text += " " * max(1, end - len(amount) - _width(text)) + amount
    return text + " " * max(1, room - len(balance) - _width(text)) + balance
