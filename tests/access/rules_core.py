from tests.access.rules import ALL_STAFF, EVERYONE, GROUP_AND_STAFF, SECTION_STAFF, SIGNED_IN, Rule, of_sheet

RULES = {
    "healthz": Rule(EVERYONE),
    "progress": Rule(ALL_STAFF),
    "api-schema": Rule(EVERYONE),
    "api-docs": Rule(EVERYONE),
    "api-sheets": Rule(SIGNED_IN),
    "api-sheet": Rule(GROUP_AND_STAFF, of_sheet),
    "api-sheet-edits": Rule(GROUP_AND_STAFF, of_sheet, "post"),
    "sheet-own-numbers": Rule(GROUP_AND_STAFF, of_sheet),
    "sheet-open-results": Rule(SECTION_STAFF, of_sheet, "post"),
}
