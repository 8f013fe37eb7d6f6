"""Files that describe a polytope. `table.py` lists their formats."""
