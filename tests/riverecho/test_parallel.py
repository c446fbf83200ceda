import time

from riverecho.parallel import thread_count, thread_map, threads


def test_results_keep_their_order_and_nested_work_is_serial():
    def work(index):
        time.sleep(0.01 * (index % 2 == 0))
        return index, thread_count()

    with threads(3):
        assert list(thread_map(work, range(8))) == [(index, 1) for index in range(8)]


def test_items_are_drawn_only_as_they_are_needed():
    drawn = []
    with threads(2):
        next(thread_map(abs, (drawn.append(index) or index for index in range(100))))
    assert drawn == [0, 1, 2]
