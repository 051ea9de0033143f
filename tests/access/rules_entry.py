from tests.access.rules import EVERYONE, GROUP_AND_STAFF, Rule, of_sheet

RULES = {
    "sheet-entry": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-changes": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-device": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-history": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-cell-history": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-put-back": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-sign-in-state": Rule(EVERYONE, of_sheet),
    "service-worker": Rule(EVERYONE),
}
