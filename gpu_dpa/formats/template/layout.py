"""The template's sheets and their headers. docs/template.md says what each holds."""

FORMAT_VERSION = 1
SETTINGS, ORDERS, MACHINES, SETUPS, SHIFTS, PRICES = SHEETS = (
    "Settings", "Orders", "Machines", "Set-ups", "Shifts", "Prices",
)  # fmt: skip
VERSION, START, IDLE_RULE = "Template version", "Start", "Idle rule"
NOTE = "Note: "  # before the title of a column of orders that is only carried along
ANY = "any"  # family

HEADERS = {
    SETTINGS: ("Setting", "Value", "Meaning"),
    ORDERS: ("Order", "Plant", "Family", "Weight", "Release", "Due"),
    MACHINES: (
        "Plant",
        "Machine",
        "Speed",
        "Power",
        "Idle power",
        "Set-up power",
        "Ready",
        "Set up for",
        "Blocking",
        "Max wait",
    ),
    SETUPS: ("Plant", "Machine", "From", "To", "Time"),
    SHIFTS: ("Day", "From", "To"),
    PRICES: ("From", "Price"),
}
OPTIONAL = (
    "Meaning",
    "Plant",
    "Family",
    "Weight",
    "Release",
    "Due",
    "Set-up power",
    "Ready",
    "Set up for",
    "Blocking",
    "Max wait",
)
POWERS = ("Power", "Idle power", "Set-up power")
DATES = ("Release", "Due", "Ready")
YES, NO = "yes", "no"
