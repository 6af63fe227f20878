import { shellQuote } from "../../model/shell.ts";
import type { Candidate, Entry } from "./table.ts";

const FOLDER = `"\${CX_HOME:-$HOME}"/.cx/profiles`;

export function bashScript(table: Entry[], profiles: readonly string[] | undefined): string {
  const names = profiles
    ? `found=(${profiles.map(shellQuote).join(" ")})`
    : `found=()
      for word in ${FOLDER}/*.toml; do
        [[ -f $word ]] && word=\${word##*/} && found+=("\${word%.toml}")
      done`;
  return `# bash completion for cx. Generated: do not edit.

${lookup(table, ({ word }) => word)}

_cx() {
  local typed=\${COMP_WORDS[COMP_CWORD]} word
  local -a found before=("\${COMP_WORDS[@]:1:COMP_CWORD-1}")
  COMPREPLY=()
  # bash makes three words of --flag=value.
  [[ $typed == "=" ]] && typed=
  _cx_candidates "$typed" "\${before[@]}"
  case \${found[0]-} in
    @file)
      compopt -o default 2>/dev/null || IFS=$'\\n' read -r -d '' -a COMPREPLY < <(compgen -f -- "$typed")
      return 0 ;;
    @profile)
      ${names} ;;
  esac
  for word in "\${found[@]}"; do
    [[ $word == "\${typed//\\\\/}"* ]] && printf -v word %q "$word" && COMPREPLY+=("$word")
  done
  return 0
}

complete -F _cx cx
`;
}

export function zshScript(table: Entry[], profiles: readonly string[] | undefined): string {
  const names = profiles ? profiles.map(shellQuote).join(" ") : `${FOLDER}/*.toml(N:t:r)`;
  const described = ({ word, help }: Candidate): string =>
    word.replaceAll(":", "\\:") + (help ? `:${help}` : "");
  return `#compdef cx
# zsh completion for cx. Generated: do not edit.

${lookup(table, described)}

_cx() {
  local -a found before
  before=("\${(@Q)words[2,CURRENT-1]}")
  if [[ $PREFIX == --*=* ]]; then
    before+=("\${PREFIX%%=*}")
    compset -P 1 '*='
  fi
  _cx_candidates "$PREFIX" "\${before[@]}"
  case \${found[1]-} in
    @file) _files ;;
    @profile) found=(${names}); compadd -a found ;;
    *) _describe cx found ;;
  esac
}

# From fpath this file is the body of _cx; sourced, it only registers it.
if [[ $funcstack[1] == _cx ]]; then
  _cx "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
  compdef _cx cx
fi
`;
}

/** What both shells run. It keeps to bash 3.2, which macOS ships. */
function lookup(table: Entry[], spell: (candidate: Candidate) => string): string {
  const arms = table.map(({ keys, candidates }) => {
    const found = candidates.map((candidate) => shellQuote(spell(candidate))).join(" ");
    return `    ${keys.map(shellQuote).join("|")}) found=(${found}) ;;`;
  });
  return `_cx_lookup() {
  case $1 in
${arms.join("\n")}
    *) found=(); return 1 ;;
  esac
}

_cx_values() { _cx_lookup "$1:$2" || _cx_lookup "global:$2"; }

# Takes the word being typed, then the words before it, and leaves the candidates in $found.
_cx_candidates() {
  local typed=$1 place=cx position=0 flag= word
  local -a own
  shift
  for word in "$@"; do
    if [[ -n $flag ]]; then
      [[ $word == "=" ]] || flag=
    elif [[ $word == -* ]]; then
      _cx_values "$place" "$word" && flag=$word
    elif _cx_lookup "$place $word"; then
      place="$place $word"
    else
      position=$((position + 1))
    fi
  done
  if [[ -n $flag ]]; then
    _cx_values "$place" "$flag"
  elif [[ $typed == -* ]]; then
    _cx_lookup "$place":flags
    own=("\${found[@]}")
    _cx_lookup global:flags
    found+=("\${own[@]}")
  elif ! _cx_lookup "$place:$position" && [[ $position == 0 ]]; then
    _cx_lookup "$place"
  fi
}`;
}
