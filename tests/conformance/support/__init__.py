"""What the conformance tests share. `conftest.py` offers it as fixtures."""
