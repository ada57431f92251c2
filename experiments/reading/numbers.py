"""Numbers as spreadsheets and people write them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sga_core.errors import InputError

_NO_VALUE = "nan -nan na n/a n.a. null none - -- --- — ? fail failed error timeout crash crashed dnf"
# Excel's in any language, LibreOffice's, and the hashes of a column that was too narrow.
_ERROR = re.compile(r"#([^\W\d]{2,}(/0)?[!?]|¡\w+(/0)?!|¿\w+\?|n/[adb]|nv|н/д|error!?|##+)|err:\d{3}", re.IGNORECASE)
_WORDS = {
    "inf": np.inf,
    "+inf": np.inf,
    "infinity": np.inf,
    "+infinity": np.inf,
    "∞": np.inf,
    "+∞": np.inf,
    "-inf": -np.inf,
    "-infinity": -np.inf,
    "-∞": -np.inf,
    "true": 1.0,
    "yes": 1.0,
    "истина": 1.0,
    "да": 1.0,
    "false": 0.0,
    "no": 0.0,
    "ложь": 0.0,
    "нет": 0.0,
} | dict.fromkeys(_NO_VALUE.split(), np.nan)
_GROUP_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[ed][+-]?\d+)?%?"
_WITH_MARK = {
    mark: re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}")
    for mark, other in (".,", ",.")
}
# A mean with its spread, and perhaps the mark of a test: 68.4 (7.1), or 1.2e-3 ± 4e-4 +.
_SUMMARY = re.compile(
    r"([+−–-]?[\d.,]+(?:[eE][+−–-]?\d+)?%?) ?(?:(?:±|\+/?-) ?{0}|\(±? ?{0}\))(?: ?\(?[+−–=≈~*†‡-]+\)?)?".format(
        r"[\d.,]+(?:[eE][+−–-]?\d+)?%?"
    )
)


def is_summary(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_SUMMARY.fullmatch(cell))


def _tidy(text: str) -> str:
    if summary := _SUMMARY.fullmatch(text):
        text = summary[1]
    text = text.lower().replace("−", "-").replace("–", "-").removeprefix("'")
    return re.sub(r"\s+%$", "%", _GROUP_SPACE.sub("", text))


def _marks(text: str) -> list[str]:
    """The decimal marks with which the tidied `text` is a number."""
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]


def decimal_marks(cell: str) -> list[str]:
    """Those with which a cell is a number: both for 900 and for 1.270."""
    return _marks(_tidy(cell))


def is_error(cell: Any) -> bool:
    """Whether a spreadsheet's formula failed, as in #REF!."""
    return isinstance(cell, str) and cell.startswith(("#", "Err:")) and bool(_ERROR.fullmatch(cell))


def is_missing(cell: Any) -> bool:
    """Whether a word or a mark says that there is no value."""
    return isinstance(cell, str) and (bool(np.isnan(_WORDS.get(_tidy(cell), 0))) or is_error(cell))


def is_figure(cell: Any) -> bool:
    """Whether a cell holds a number in digits."""
    if isinstance(cell, str):
        return bool(decimal_marks(cell))
    return isinstance(cell, int | float | np.number) and not isinstance(cell, bool)


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, or a word that stands in for one."""
    if isinstance(cell, str):
        text = _tidy(cell)
        return text in _WORDS or bool(_marks(text)) or is_error(cell)
    return isinstance(cell, int | float | np.number | np.bool_)


def is_numeric(cells: pd.Series) -> bool:
    """Mostly numbers, so that a stray word in a column is reported and does not turn it into names."""
    sample = cells.dropna().head(1000)
    found = sum(is_number(cell.strip() if isinstance(cell, str) else cell) for cell in sample)
    return sample.dtype.kind in "iufb" or 2 * found >= len(sample) > 0


class Numbers:
    """Reads the numbers of one table. Its unambiguous numbers settle what 1,234 and 1.234 mean."""

    def __init__(self, cells: Iterable[Any], decimal: str | None, delimiter: str | None) -> None:
        self._stated = decimal
        self._dots_are_doubtful = False
        texts = {cell for cell in cells if isinstance(cell, str)}
        if decimal:
            self._seen = {decimal}
        elif not any("," in text for text in texts):
            self._seen = {"."}
        else:
            of_each = (_marks(_tidy(text)) for text in texts)
            self._seen = {marks[0] for marks in of_each if len(marks) == 1}
            # Spreadsheets turn to semicolons when the comma is taken by the decimals.
            if not self._seen and delimiter == ";":
                self._seen = {","}
            # Dots beside decimal commas may be a slip of the hand, unless some number shows them as grouping.
            if self._seen == {","} and not any("." in text and decimal_marks(text) == [","] for text in texts):
                self._dots_are_doubtful = True

    def read_plain(self, cells: pd.Series) -> np.ndarray:
        """At a stroke, the texts that are mere digits with the table's decimal mark. NaN for all others."""
        mark = re.escape(min(self._seen)) if len(self._seen) == 1 else ""
        is_plain = cells.str.fullmatch(rf"-?[0-9]+({mark}[0-9]+)?([eE][+-]?[0-9]{{1,2}})?").fillna(False)
        digits = cells.where(is_plain.astype(bool))
        digits = digits.str.replace(",", ".") if "," in self._seen else digits
        return digits.astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan, copy=True)

    def read(self, cell: Any) -> float:
        """NaN for an empty cell, and for a word such as "failed"."""
        if cell is None:
            return np.nan
        if not isinstance(cell, str):
            if not is_number(cell):
                hint = "; the spreadsheet may have turned a number into a date" if hasattr(cell, "isoformat") else ""
                raise InputError(f"{cell} is not a number{hint}")
            return float(cell)
        text = _tidy(cell)
        if text in _WORDS:
            return _WORDS[text]
        if is_error(cell):
            return np.nan
        marks = [mark for mark in _marks(text) if self._stated in (None, mark)]
        if not marks:
            mark = f" with the decimal mark {self._stated!r}" if self._stated else ""
            raise InputError(f"{cell[:60]!r} is not a number{mark}")
        if len(marks) == 2 and ("." in text or "," in text):
            marks = [mark for mark in marks if mark in self._seen]
            if len(marks) != 1 or ("." in text and self._dots_are_doubtful):
                raise InputError(
                    f"{cell!r} may have decimals or thousands; say which mark is the decimal one, "
                    "with --decimal . or --decimal ,"
                )
        digits = text.replace("," if marks[0] == "." else ".", "").replace(",", ".").replace("d", "e")
        return float(digits[:-1]) / 100 if digits.endswith("%") else float(digits)
