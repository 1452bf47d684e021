from hypothesis import example, given
from hypothesis import strategies as st
from support import scratch

from scfgkit.sort.runs import RunFiles, join_batch, split_batch

# Long shared starts, and zeros that a padded key could mistake for the end.
RECORDS = st.lists(st.sampled_from([b"\0", b"\xff", b"a", b"\0" * 6, b"shared!"]), max_size=5).map(b"".join)


@example([[b"\1" * 70_000, b"\2"], [b"\1" * 70_001], [b"\0"]], 1, 2)  # records that are longer than a read buffer
@given(st.lists(st.lists(RECORDS, max_size=40), max_size=6), st.sampled_from([1, 300, 10_000]), st.integers(2, 4))
def test_runs_merge_into_bytewise_order(batches, run_bytes, max_open):
    with scratch() as folder:
        files = RunFiles(folder, run_bytes, max_open)
        for records in batches:
            files.add(join_batch(records))
        merged = [record for batch in files.merged() for record in split_batch(batch)]
        assert not list(folder.iterdir())
    assert merged == sorted(record for records in batches for record in records)
