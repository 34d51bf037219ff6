#!/bin/sh
# Adds the bundle that this script lies in to the user's application menu. With --remove, takes it out again.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/surgelab.desktop
icon=$data/icons/hicolor/scalable/apps/surgelab.svg

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$icon"
    echo "SurgeLab is no longer in the application menu."
    exit
fi

mkdir -p "$(dirname "$entry")" "$(dirname "$icon")"
cp "$here/surgelab.svg" "$icon"
# A desktop entry unescapes its command twice, and reads % as the start of a field code.
program=$(printf '%s' "$here/surgelab" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
{ grep -v '^Exec=' "$here/surgelab.desktop"; printf 'Exec="%s" open %%F\n' "$program"; } >"$entry"
echo "SurgeLab is in the application menu. Run this again if you move $here."
