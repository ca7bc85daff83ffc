"""The file of `discotex flux --out`, which its user may have edited."""
