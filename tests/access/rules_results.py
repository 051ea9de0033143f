from tests.access.rules import GROUP_AND_STAFF, Rule, of_sheet

RULES = {
    "sheet-results": Rule(GROUP_AND_STAFF, of_sheet),
}
