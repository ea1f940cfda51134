import simchain


def test_the_public_names_load():
    assert all(getattr(simchain, name) is not None for name in simchain.__all__)
    assert not hasattr(simchain, "solve")
