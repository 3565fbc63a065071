"""Work that is spread over threads comes back in order, and so do its errors."""

import pytest

from uvtomo.threads import ordered_map


@pytest.fixture(autouse=True, params=["1", "3"])
def threads(request, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", request.param)


def test_an_error_on_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(ordered_map(lambda n: 1 / (n - 3), range(5)))


def test_a_stream_keeps_its_order_and_reads_little_ahead():
    source = iter(range(100))
    stream = ordered_map(lambda n: n * n, source)
    assert [next(stream) for _ in range(5)] == [0, 1, 4, 9, 16]
    assert next(source) <= 8
