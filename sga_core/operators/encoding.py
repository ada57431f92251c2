"""How a variable's node number is written in bits."""

from dataclasses import dataclass
from typing import ClassVar

from sga_core.components import Component


class Encoding(Component, kind="encoding"):
    gray: ClassVar[bool]


@dataclass(frozen=True, kw_only=True)
class PlainBinary(Encoding, name="integer", aliases=("IntConverting",)):
    """Plain binary, most significant bit first."""

    gray = False


@dataclass(frozen=True, kw_only=True)
class Gray(Encoding, name="gray", aliases=("GrayCodeConverting",)):
    """Reflected Gray code, in which neighbouring nodes differ in one bit."""

    gray = True
