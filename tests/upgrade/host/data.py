"""The site's calendar, and the values that a careless migration would spoil."""

from datetime import UTC, datetime, timedelta

FILLED_AT = datetime(2030, 1, 7, 10, tzinfo=UTC)  # a Monday
UPGRADED_AT = FILLED_AT + timedelta(hours=1)
DUE_AT = FILLED_AT + timedelta(days=2)

UNTIDY = "🎉👩‍👩‍👧 مرحبا שלום \u2028 \"double\" 'single' back\\slash \\u0041 {braces} %s <b>&amp;"
LONGEST = (f"{UNTIDY}\n" * 20_000)[:19_999] + "🎉"

# The most that one notification takes, in no order that sorting by name or length would give.
DETAILS = {
    "zulu": UNTIDY,
    "dueDate": "2030-02-01",
    "amount": "12.50",
    "empty": "",
    "Zulu": "one name with zulu, under a collation that ignores case",
    "padded": "  spaces  ",
    "longest": LONGEST,
    "n" * 64: "null",
    **{f"field.{number * 17 % 42}": f"value {number}" for number in range(42)},
}

WAITING_DETAILS = {"zulu": UNTIDY, "amount": "99.90", "alpha": "last"}
