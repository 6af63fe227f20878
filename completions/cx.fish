# fish completion for cx. Generated: do not edit.

function __cx_lookup
    switch $argv[1]
        case 'global:--profile' 'global:-p' 'cx profiles add:0' 'cx profiles add:--name' 'cx profiles set-default:0' 'cx profiles refresh:0' 'cx profiles delete:0' 'cx profile add:0' 'cx profile add:--name' 'cx profile set-default:0' 'cx profile refresh:0' 'cx profile delete:0'
            printf '%s\n' '@profile'
        case 'global:--api-key' 'global:--region' 'global:--jq' 'global:--http-timeout' 'cx logs' 'cx logs:--start' 'cx logs:--end' 'cx logs:--since' 'cx logs:--limit' 'cx logs:--service' 'cx logs:--level' 'cx logs:--id' 'cx logs:--table' 'cx logs:--scan-limit' 'cx logs:--fields' 'cx logs:--cursor' 'cx logs:--assert' 'cx logs:--max-output-size' 'cx spans' 'cx spans:--start' 'cx spans:--end' 'cx spans:--since' 'cx spans:--limit' 'cx spans:--service' 'cx spans:--level' 'cx spans:--id' 'cx spans:--table' 'cx spans:--scan-limit' 'cx spans:--fields' 'cx spans:--cursor' 'cx spans:--assert' 'cx spans:--max-output-size' 'cx dataprime query' 'cx dataprime query:--start' 'cx dataprime query:--end' 'cx dataprime query:--since' 'cx dataprime query:--limit' 'cx dataprime query:--service' 'cx dataprime query:--level' 'cx dataprime query:--id' 'cx dataprime query:--table' 'cx dataprime query:--scan-limit' 'cx dataprime query:--fields' 'cx dataprime query:--cursor' 'cx dataprime query:--assert' 'cx dataprime query:--max-output-size' 'cx dataprime query:--source' 'cx dataprime query:-s' 'cx metrics query' 'cx metrics query:--assert' 'cx metrics query:--time' 'cx metrics query:--window' 'cx metrics query-range' 'cx metrics query-range:--assert' 'cx metrics query-range:--start' 'cx metrics query-range:--end' 'cx metrics query-range:--since' 'cx metrics query-range:--step' 'cx metrics search' 'cx metrics search:--name' 'cx metrics search:--description' 'cx metrics get-labels' 'cx profiles add' 'cx profiles add:--url' 'cx profiles add:--client-id' 'cx profiles add:--oauth-base-url' 'cx profiles add:--app-key' 'cx profiles add:--token' 'cx profiles add:--username' 'cx profiles add:--password' 'cx profiles add:--instance-id' 'cx profiles add:--iam-url' 'cx profiles add:--label' 'cx profiles list' 'cx profiles set-default' 'cx profiles refresh' 'cx profiles delete' 'cx profile add' 'cx profile add:--url' 'cx profile add:--client-id' 'cx profile add:--oauth-base-url' 'cx profile add:--app-key' 'cx profile add:--token' 'cx profile add:--username' 'cx profile add:--password' 'cx profile add:--instance-id' 'cx profile add:--iam-url' 'cx profile add:--label' 'cx profile list' 'cx profile set-default' 'cx profile refresh' 'cx profile delete' 'cx auth status' 'cx completions generate' 'cx completions install' 'cx completions refresh' 'cx schema' 'cx cleanup'
            true
        case 'global:--provider'
            printf '%s\n' 'coralogix' 'ibm' 'datadog' 'prometheus'
        case 'global:--output' 'global:-o'
            printf '%s\n' 'text' 'json' 'ndjson' 'csv' 'agents'
        case 'global:flags'
            printf '%s\n' '--profile'\t'Profile to use; repeat it to ask several at once' '-p'\t'Profile to use; repeat it to ask several at once' '--api-key'\t'API key; CX_API_KEY keeps it out of the process list' '--region'\t'Region id, Datadog site or base URL' '--provider'\t'The service to talk to without a profile' '--output'\t'Output format' '-o'\t'Output format' '--agent'\t'Agent mode: agents output, and no prompts, colour or progress' '--envelope'\t'Wrap JSON rows with their count, has_more and cursor' '--jq'\t'Filter the JSON output with jq' '--yes'\t'Approve a write without a prompt' '--read-only'\t'Refuse every write' '--dry-run'\t'Print the request or change, and send or change nothing' '--debug'\t'Log each request to stderr, with secrets masked' '--http-timeout'\t'How long one request may keep cx waiting (default: 300)' '--no-color'\t'Turn colour off' '--no-console-link'\t'Accepted for Coralogix\'s CLI scripts; cx prints no console links' '--help'\t'Show help' '-h'\t'Show help'
        case 'cx:flags'
            printf '%s\n' '--version'\t'Print the version' '-V'\t'Print the version'
        case 'cx'
            printf '%s\n' 'logs'\t'Query logs with DataPrime' 'spans'\t'Query trace spans with DataPrime' 'dataprime'\t'Run, check and learn the DataPrime language' 'metrics'\t'Query metrics on Coralogix, Prometheus or Datadog' 'profiles'\t'Keep accounts and their credentials' 'auth'\t'Check the credential in use' 'completions'\t'Complete commands, flags and profile names in bash, zsh and fish' 'schema'\t'Describe the commands and their arguments as JSON' 'cleanup'\t'Delete your spill files that are older than 30 minutes'
        case 'cx logs:--query-file' 'cx logs:--file' 'cx spans:--query-file' 'cx spans:--file' 'cx dataprime query:--query-file' 'cx dataprime query:--file' 'cx completions install:--path'
            printf '%s\n' '@file'
        case 'cx logs:--syntax' 'cx spans:--syntax' 'cx dataprime query:--syntax'
            printf '%s\n' 'dataprime' 'lucene' 'native'
        case 'cx logs:--input-format' 'cx spans:--input-format' 'cx dataprime query:--input-format'
            printf '%s\n' 'jsonl' 'json' 'logfmt' 'syslog' 'access' 'log4j' 'docker' 'cri' 'journald' 'cloudtrail' 'otlp' 'jaeger' 'zipkin' 'csv' 'parquet' 'text'
        case 'cx logs:--tier' 'cx spans:--tier' 'cx dataprime query:--tier'
            printf '%s\n' 'frequent' 'archive' 'flex'
        case 'cx logs:flags' 'cx spans:flags'
            printf '%s\n' '--start'\t'Start: now-1h, 30m, RFC 3339, a date or an epoch; no zone means UTC (default: an hour before the end; files: everything)' '--end'\t'End, in the same forms (default: now)' '--since'\t'Another name for --start' '--limit'\t'The most rows to return; with --all, the page size (default: 100; spans: 200)' '--query-file'\t'Read the query from a file, or - for stdin' '--syntax'\t'The query\'s language' '--service'\t'Only this service' '--level'\t'Only this severity; warning+ means it and above' '--id'\t'Only the log or span with this id' '--strict-fields-validation'\t'Make an unknown field an error instead of a warning' '--file'\t'Read a file, folder, glob or - instead of a service' '--input-format'\t'The files\' format, instead of detecting it' '--table'\t'A CSV or JSON Lines dataset for source, enrich and join' '--tier'\t'Storage tier, by default the profile\'s or frequent' '--scan-limit'\t'Datadog: the most events to fetch for the part of a query that runs locally' '--redact'\t'Mask secrets and personal data' '--fields'\t'Keep only these fields' '--first'\t'Only the first row' '--id-only'\t'Only each event\'s id, one a line' '--cursor'\t'Continue from the cursor of an earlier --envelope result' '--all'\t'Every matching row, however many requests that takes' '--assert'\t'Exit 5 unless an aggregate\'s single value, or else the row count, passes a test such as \'< 100\'' '--chart'\t'Draw time-bucketed aggregates as a chart' '--explain'\t'Show what would run where, and run nothing' '--extended-information'\t'Add the service\'s query id, warnings and statistics to JSON' '--max-output-size'\t'Above this size agents output goes to a file; -1 never does'
        case 'cx dataprime'
            printf '%s\n' 'query'\t'Run a DataPrime query on any source'
        case 'cx dataprime query:flags'
            printf '%s\n' '--start'\t'Start: now-1h, 30m, RFC 3339, a date or an epoch; no zone means UTC (default: an hour before the end; files: everything)' '--end'\t'End, in the same forms (default: now)' '--since'\t'Another name for --start' '--limit'\t'The most rows to return; with --all, the page size (default: 100; spans: 200)' '--query-file'\t'Read the query from a file, or - for stdin' '--syntax'\t'The query\'s language' '--service'\t'Only this service' '--level'\t'Only this severity; warning+ means it and above' '--id'\t'Only the log or span with this id' '--strict-fields-validation'\t'Make an unknown field an error instead of a warning' '--file'\t'Read a file, folder, glob or - instead of a service' '--input-format'\t'The files\' format, instead of detecting it' '--table'\t'A CSV or JSON Lines dataset for source, enrich and join' '--tier'\t'Storage tier, by default the profile\'s or frequent' '--scan-limit'\t'Datadog: the most events to fetch for the part of a query that runs locally' '--redact'\t'Mask secrets and personal data' '--fields'\t'Keep only these fields' '--first'\t'Only the first row' '--id-only'\t'Only each event\'s id, one a line' '--cursor'\t'Continue from the cursor of an earlier --envelope result' '--all'\t'Every matching row, however many requests that takes' '--assert'\t'Exit 5 unless an aggregate\'s single value, or else the row count, passes a test such as \'< 100\'' '--chart'\t'Draw time-bucketed aggregates as a chart' '--explain'\t'Show what would run where, and run nothing' '--extended-information'\t'Add the service\'s query id, warnings and statistics to JSON' '--max-output-size'\t'Above this size agents output goes to a file; -1 never does' '--source'\t'What to read when the query names no source' '-s'\t'What to read when the query names no source'
        case 'cx metrics'
            printf '%s\n' 'query'\t'Evaluate a metric query at one moment' 'query-range'\t'Evaluate a metric query over a range of time' 'search'\t'Find metrics by name or by description' 'get-labels'\t'List the label names of a metric'
        case 'cx metrics query:--aggregator'
            printf '%s\n' 'last' 'avg' 'min' 'max' 'sum' 'percentile' 'mean' 'l2norm' 'area'
        case 'cx metrics query:flags'
            printf '%s\n' '--assert'\t'Exit 5 unless there is data and every value passes a test such as \'< 0.01\'' '--chart'\t'Draw the series as a chart' '--redact'\t'Mask secrets and personal data' '--time'\t'The moment: now-1h, 30m, RFC 3339, a date or an epoch (default: now)' '--window'\t'Datadog: how far back to look (default: 5m)' '--aggregator'\t'Datadog: how the window becomes one value (default: last)'
        case 'cx metrics query-range:flags'
            printf '%s\n' '--assert'\t'Exit 5 unless there is data and every value passes a test such as \'< 0.01\'' '--chart'\t'Draw the series as a chart' '--redact'\t'Mask secrets and personal data' '--start'\t'Start: now-1h, 30m, RFC 3339, a date or an epoch; no zone means UTC (default: an hour before the end)' '--end'\t'End, in the same forms (default: now)' '--since'\t'Another name for --start' '--step'\t'Time between points, such as 30s (default: 1m; Datadog picks its own)'
        case 'cx metrics search:flags'
            printf '%s\n' '--name'\t'Part of the name, or a whole name with * wildcards' '--description'\t'What it measures: by meaning on Coralogix, by the words of its help text on Prometheus'
        case 'cx profiles' 'cx profile'
            printf '%s\n' 'add'\t'Create or update a profile, and sign in' 'list'\t'List the profiles, without their secrets' 'set-default'\t'Choose the profile that is used without -p' 'refresh'\t'Renew a profile\'s OAuth tokens now' 'delete'\t'Delete a profile and its stored secrets'
        case 'cx profiles add:--auth' 'cx profile add:--auth'
            printf '%s\n' 'oauth' 'api_key' 'bearer' 'basic' 'none'
        case 'cx profiles add:--storage' 'cx profile add:--storage'
            printf '%s\n' 'file' 'os_store'
        case 'cx profiles add:flags' 'cx profile add:flags'
            printf '%s\n' '--name'\t'The same name, as a flag' '--url'\t'Your web console\'s address, or an API base URL, in place of --region' '--auth'\t'How to sign in; a key that is given implies it' '--oauth'\t'Sign in to Coralogix through the browser' '--no-browser'\t'Print the sign-in address, and accept the callback address on stdin' '--client-id'\t'OAuth client id, for a custom environment' '--oauth-base-url'\t'Where to discover the sign-in service, if not at the API' '--app-key'\t'Datadog application key; - reads stdin' '--token'\t'Bearer token for Datadog or Prometheus; - reads stdin' '--username'\t'User for Prometheus basic auth' '--password'\t'Password for Prometheus basic auth; - reads stdin' '--instance-id'\t'IBM Cloud Logs instance, with a region id' '--iam-url'\t'IBM IAM endpoint, if not the public one' '--storage'\t'Where secrets are kept (default: os_store, the OS keyring)' '--label'\t'A note to yourself, such as production' '--allow-http'\t'Let the credential travel over plain http' '--no-verify'\t'Save without checking the credential' '--set-default'\t'Make it the default profile' '--force'\t'Replace an existing profile without asking' '-f'\t'Replace an existing profile without asking' '--disable-olly'\t'Set olly_enabled = false in config.toml, for Coralogix\'s CLI' '--signup'\t'Not supported: cx cannot create an account'
        case 'cx profiles refresh:flags' 'cx profile refresh:flags'
            printf '%s\n' '--oauth'\t'Sign in again through the browser, even without a terminal' '--no-browser'\t'Print the sign-in address, and accept the callback address on stdin'
        case 'cx profiles delete:flags' 'cx profile delete:flags'
            printf '%s\n' '--force'\t'Do not ask first' '-f'\t'Do not ask first' '--keep-secrets'\t'Leave the OS keyring alone, as when it cannot be reached'
        case 'cx auth'
            printf '%s\n' 'status'\t'Show which credential is in use, and whether the service accepts it'
        case 'cx auth status:flags'
            printf '%s\n' '--no-verify'\t'Check only that a credential is at hand, without using it'
        case 'cx completions'
            printf '%s\n' 'generate'\t'Print a completion script, which looks up profile names as you type' 'install'\t'Write a completion script where the shell finds it, and keep track of it' 'refresh'\t'Write the installed scripts again, with today\'s commands and profile names'
        case 'cx completions generate:0' 'cx completions install:0'
            printf '%s\n' 'bash' 'zsh' 'fish'
        case 'cx completions install:flags'
            printf '%s\n' '--path'\t'Write it to this file or folder instead'
        case 'cx schema:flags'
            printf '%s\n' '--compact'\t'An index with one line a command'
        case '*'
            return 1
    end
end

function __cx_values -a place flag
    __cx_lookup "$place:$flag"; or __cx_lookup "global:$flag"
end

function __cx_profiles
    set -l home $HOME
    test -n "$CX_HOME"; and set home $CX_HOME
    for file in $home/.cx/profiles/*.toml
        string replace -r '.*/(.*)\.toml$' '$1' -- $file
    end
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
    string join -- \n $prefix$found
end

complete -c cx -e
complete -c cx -f -a '(__cx_complete)'
