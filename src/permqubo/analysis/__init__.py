"""What a problem's expressions imply, worked out once for the solvers and the encodings."""
