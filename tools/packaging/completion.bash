# shellcheck shell=bash
# Completes commands and options from what --help lists, and file names otherwise.
_nrphy() {
  local current=${COMP_WORDS[COMP_CWORD]} word help commands
  local command=("${COMP_WORDS[0]}")
  for word in "" "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ -n $word ]]; then
      grep -qxF -- "$word" <<< "$commands" || continue
      command+=("$word")
    fi
    help=$("${command[@]}" --help 2> /dev/null)
    commands=$(sed -n '/^Subcommands:/,/^$/s/^  \([a-z]\+\) .*/\1/p' <<< "$help")
  done
  [[ $current != -* ]] || commands=$(sed -n 's/^  \(-h,\)\?\(--[a-z0-9-]\+\).*/\2/p' <<< "$help")
  mapfile -t COMPREPLY < <(compgen -W "$commands" -- "$current")
}
complete -o default -F _nrphy nrphy nrphyd nrphy-mac-stub
