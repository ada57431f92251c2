import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sga_core import InputError
from sga_core.spaces.numbers.bits import BitSpace, pack, unpack
from sga_core.spaces.numbers.box import BoxSpace
from sga_core.spaces.numbers.coding import CodedGenome, variable_bits


def decode(code, text):
    return code.decode(pack(np.array([[list(map(int, text))]])))[0, 0]


@pytest.mark.parametrize(
    ("bounds", "text", "options", "x"),
    [
        ((0, 16), "1101", {"gray": True}, 9),
        ((0, 10), "1111001", {"gray": False}, 9.453125),
        ((0, 10), "1111111", {"gray": False}, 10 - 10 / 128),
        ((1, 8), "0110", {"gray": True, "inclusive": True}, 1 + 4 * 7 / 15),
        ((-4, 1), "0110", {"gray": True, "inclusive": True}, -4 + 4 / 3),
        ((2, 15), "11111111", {"gray": False, "inclusive": True}, 15),
    ],
)
def test_worked_examples(bounds, text, options, x):
    assert decode(CodedGenome(BoxSpace.of(bounds), bits=len(text), **options), text) == pytest.approx([x], abs=1e-12)


def test_bits_follow_from_each_variables_tolerance():
    space = BoxSpace.of([(-5, 5), (0, 1.023), (0, 1.024), (3, 3), (0, 1)], tolerance=[0.025, 0.01, 0.01, 1, 3e-15])
    assert variable_bits(space).tolist() == [12, 10, 11, 0, 52]
    assert variable_bits(BoxSpace.of((0, 1), 2)).tolist() == [16, 16]
    with pytest.raises(InputError, match=r"54 bits in variable 1.*raise the tolerance"):
        variable_bits(BoxSpace.of((0, 1), tolerance=1e-15))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.integers(1, 52) | st.sampled_from([31, 32, 33]), min_size=1, max_size=9),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_decoding_agrees_with_arithmetic_on_text(lengths, gray, random):
    space = BoxSpace.of(
        [(0, 2**length) for length in lengths], tolerance=[10 * 2**n / (0.75 * 2**n - 0.6) for n in lengths]
    )
    code = CodedGenome(space, gray=gray)
    assert code.lengths.tolist() == lengths
    nodes = [random.randrange(2**length) for length in lengths]
    text = "".join(f"{node ^ (node >> 1) if gray else node:0{n}b}" for node, n in zip(nodes, lengths, strict=True))
    assert decode(code, text).tolist() == nodes


def test_every_code_of_an_integer_is_a_value_and_every_value_has_a_code():
    code = CodedGenome(BoxSpace.of((-2, 8), integer=True))
    values = [decode(code, f"{node:04b}")[0] for node in range(16)]
    assert set(values) == set(range(-2, 9)) and max(map(values.count, values)) == 2


@pytest.mark.parametrize("length", [1, 2, 63, 64, 65, 1000])
def test_random_bit_strings_are_fair_and_decode_to_themselves(length, make_streams):
    code = BitSpace.of(length).bit_genome()
    genes = code.random(make_streams(4), 1000)
    bits = unpack(genes, length)
    assert (pack(bits) == genes).all() and (code.decode(genes) == bits).all()
    assert np.abs(bits.mean(axis=(0, 1)) - 0.5).max() < 5 * 0.5 / np.sqrt(4000)
