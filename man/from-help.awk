# Turns a program's --help into the body of a manual page.
#
# What comes before the first heading is dropped, since the page has its own synopsis. A heading is
# an unindented line that ends in a colon. An entry is indented by two blanks, and two more part its
# term from its description, which may go on in lines that are indented further.

function roff(text) {
  sub(/^ +/, "", text)
  gsub(/\\/, "\\e", text)
  gsub(/-/, "\\-", text)
  return "\\&" text
}

/^[^ ].*:$/ {
  print ".SS " substr($0, 1, length($0) - 1)
  started = 1
  next
}

!started { next }

/^$/ {
  after_gap = 1
  next
}

/^  [^ ]/ {
  entry = substr($0, 3)
  term_end = match(entry, /  /) ? RSTART - 1 : length(entry)
  print ".TP\n\\fB" roff(substr(entry, 1, term_end)) "\\fR"
  if (term_end < length(entry)) print roff(substr(entry, term_end + 1))
  after_gap = 0
  next
}

{
  if (after_gap) print ".PP"
  print roff($0)
  after_gap = 0
}
