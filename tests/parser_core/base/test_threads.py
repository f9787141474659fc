import sys

import pytest

from parser_core.base.threads import map_in_order


def test_the_switch_interval_is_short_while_any_pool_works_and_then_comes_back():
    usual = sys.getswitchinterval()
    first, second = (map_in_order(lambda n: 6 // n, numbers, 2) for numbers in ([1, 2, 3], [1, 0]))
    assert (next(first), next(second)) == (6, 6) and sys.getswitchinterval() < usual
    first.close()
    assert sys.getswitchinterval() < usual
    with pytest.raises(ZeroDivisionError):
        next(second)
    assert sys.getswitchinterval() == pytest.approx(usual)
