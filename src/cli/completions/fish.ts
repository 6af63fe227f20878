import type { Entry } from "./table.ts";

export function fishScript(table: Entry[], profiles: readonly string[] | undefined): string {
  const arms = table.map(({ keys, candidates }) => {
    const lines = candidates.map(({ word, help }) => quote(word) + (help ? `\\t${quote(help)}` : ""));
    return `        case ${keys.map(quote).join(" ")}\n            ${print(lines)}`;
  });
  const names = profiles
    ? print(profiles.map(quote))
    : `set -l home $HOME
    test -n "$CX_HOME"; and set home $CX_HOME
    for file in $home/.cx/profiles/*.toml
        string replace -r '.*/(.*)\\.toml$' '$1' -- $file
    end`;
  return `# fish completion for cx. Generated: do not edit.

function __cx_lookup
    switch $argv[1]
${arms.join("\n")}
        case '*'
            return 1
    end
end

function __cx_values -a place flag
    __cx_lookup "$place:$flag"; or __cx_lookup "global:$flag"
end

function __cx_profiles
    ${names}
end

function __cx_complete
    set -l typed (commandline -ct)
    set -l before (commandline -opc)
    set -l place cx
    set -l position 0
    set -l flag ''
    set -l prefix ''
    for word in $before[2..-1]
        if test -n "$flag"
            set flag ''
        else if string match -q -- '-*' $word
            __cx_values $place $word >/dev/null; and set flag $word
        else if __cx_lookup "$place $word" >/dev/null
            set place "$place $word"
        else
            set position (math $position + 1)
        end
    end
    if set -l parts (string match -r -- '^(--[^=]+)=(.*)' "$typed")
        set flag $parts[2]
        set prefix "$flag="
        set typed $parts[3]
    end

    set -l found
    if test -n "$flag"
        set found (__cx_values $place $flag)
    else if string match -q -- '-*' "$typed"
        set found (__cx_lookup "$place:flags"; __cx_lookup global:flags)
    else if not set found (__cx_lookup "$place:$position"); and test $position = 0
        set found (__cx_lookup $place)
    end
    switch "$found[1]"
        case @file
            set found (__fish_complete_path "$typed")
        case @profile
            set found (__cx_profiles)
    end
    string join -- \\n $prefix$found
end

complete -c cx -e
complete -c cx -f -a '(__cx_complete)'
`;
}

function print(lines: string[]): string {
  return lines.length > 0 ? `printf '%s\\n' ${lines.join(" ")}` : "true";
}

/** Unlike in other shells, a backslash escapes inside single quotes. */
function quote(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}
