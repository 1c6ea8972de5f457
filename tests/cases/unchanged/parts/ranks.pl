last(bob, 2).
