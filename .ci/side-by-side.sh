# Sourced by the checks that have work for two cores.

# Runs one "NAME: COMMAND". Its lines appear as they come, so a run that is cut off shows how far
# it got.
run_part() {
    local name=${1%%: *} command=${1#*: } log=$logs/${1%%: *}
    echo "== $name: $command"
    bash -c "$command" 2>&1 | tee "$log" | sed --unbuffered "s/^/[$name] /"
    if ((PIPESTATUS[0])); then
        echo "== $name FAILED in $SECONDS s"
        return 1
    fi
    echo "== $name passed in $SECONDS s"
    rm "$log"
}

# Runs such parts in order, two at a time, and fails if any does. Put the longest first.
side_by_side() (
    logs=$(mktemp -d)
    trap 'rm -rf "$logs"' EXIT
    export logs
    export -f run_part
    printf '%s\0' "$@" | xargs --null --max-procs=2 --max-args=1 bash -c 'run_part "$0"' && exit
    echo "== The last lines of what FAILED"
    cd "$logs" && tail --verbose --lines=40 -- *
    exit 1
)
