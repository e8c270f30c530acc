"""What the explorer's views are written with: the run in view, limited queries, addresses and the page frame."""
