"""The same two made-up students, as each LMS exports them."""

CANVAS = (
    "\ufeffStudent,ID,SIS User ID,SIS Login ID,Section,Pipe lab (52),Current Score\n"
    ",,,,,Manual Posting,\n"
    "    Points Possible,,,,,25.00,(read only)\n"
    '"Müller-Peña, Zoë",71,00450012,zmuller,Lab 01 and Lecture,,81.25\n'
    '"D\'Example, Al",72,00450013,aexample,Lecture and Lab 02,EX,90.00\n'
    '"Student, Test",99,,5d1c77ab,Lab 01,,\n'
).encode()
MOODLE = (
    "First name;Surname;ID number;Email address;Groups\r\n"
    "Zoë;Müller-Peña;00450012;zoe@example.edu;Lab 01\r\n"
    "Al;D'Example;;al@example.edu;Lab 02\r\n"
).encode("cp1252")
BLACKBOARD = (
    '"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Availability"\t"Pipe lab [Total Pts: 25 Score] |3301"\r\n'
    '"Müller-Peña"\t"Zoë"\t"zmuller"\t"00450012"\t"Yes"\t"Needs Grading"\r\n'
    '"D\'Example"\t"Al"\t"aexample"\t"00450013"\t"Yes"\t""\r\n'
).encode("utf-16")
PLAIN = "Zoe Muller-Pena\nD’Example, Al\n".encode()
