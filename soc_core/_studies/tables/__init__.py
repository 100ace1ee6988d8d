"""The papers' numbered tables, printed beside computed. One module a paper."""
