import numpy as np
from stc_siting.solver.network import memory


def test_only_a_large_matrix_is_forgotten_once_it_is_copied(monkeypatch):
    monkeypatch.setattr(memory, "MOST_BYTES_HELD_TWICE", 100)
    kept = memory.SkimMemory()
    matrices = {b"small": np.ones(5), b"large": np.ones(50), b"not copied": np.ones(50)}
    for key, minutes in matrices.items():
        kept.keep(key, minutes)
    kept.note_copied(matrices[b"small"])
    kept.note_copied(matrices[b"large"])
    assert [key for key in matrices if kept.recall(key) is None] == [b"large"]
