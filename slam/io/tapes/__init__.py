"""The TAPE files of the 1978 programs. Nothing here but `convert` imports pandas, which would cost their speed."""
