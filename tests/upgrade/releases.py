"""The commits that sites have installed. Each is upgraded to the working tree."""

RELEASES = [
    "eeba593b0f12efe04475c79ee5f24ac0da131c80",  # 1.0.0
]
