#!/usr/bin/env bash
# man-page.sh PROGRAM OUTPUT: writes a compressed manual page from the --help of a program and of all its commands.
set -euo pipefail
program=$1
name=$(basename "$program")

# describe COMMAND...
describe() {
  local help command
  help=$("$program" "$@" --help)
  if (($# > 0)); then echo ".SH ${name^^} ${*^^}"; else echo ".SH DESCRIPTION"; fi
  awk '
    function end_entry() { if (term != "") printf ".TP\n.B %s\n%s\n", term, text; term = "" }
    { gsub(/\\/, "\\e"); gsub(/-/, "\\-") }
    /^Usage: / { printf ".PP\n.B %s\n", substr($0, 8); next }
    /^(Options|Positionals|Subcommands):/ { end_entry(); in_list = 1; next }
    /^$/ { end_entry(); in_list = 0; next }
    in_list && /^   / { sub(/^ +/, ""); text = text == "" ? $0 : text " " $0; next }
    in_list {
      end_entry(); term = substr($0, 3); text = ""
      if (match(term, /  +/)) { text = substr(term, RSTART + RLENGTH); term = substr(term, 1, RSTART - 1) }
      next
    }
    /^  / { printf ".IP\n%s\n", substr($0, 3); next }
    { printf ".PP\n%s\n", $0 }
    END { end_entry() }' <<< "${help//$program/$name}"
  while read -r command; do
    describe "$@" "$command"
  done < <(sed -n '/^Subcommands:/,/^$/s/^  \([a-z]\+\) .*/\1/p' <<< "$help")
}

{
  echo ".TH ${name^^} 1 \"\" \"$("$program" --version)\""
  printf '.nh\n.ad l\n.SH NAME\n%s \\- %s\n' "$name" "$("$program" --help | sed -n '1{s/\. .*//;p}')"
  describe
  cat << 'END'
.SH EXIT STATUS
0 when done, 1 if it found nothing or failed at run time, 2 for bad usage, configuration or input.
.SH SEE ALSO
.BR nrphyd (1),
.BR nrphy (1),
.BR nrphy\-mac\-stub (1),
and the manual in share/doc/nrphy.
END
} | gzip -9n > "$2"
