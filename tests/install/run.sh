#!/usr/bin/env bash
# Install the last commit into a new environment, and test what was installed.
# usage: run.sh PYTHON wheel|git lowest|newest [pytest's arguments]
set -euo pipefail
python=$1 source=$2 versions=$3
shift 3
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet "$root" "$work/clone"
cd "$work"
"$python" -m venv env
export PATH=$work/env/bin:$PATH

# Each "name>=version" of pyproject.toml becomes "name==version".
touch constraints.txt
if [ "$versions" = lowest ]; then
  grep -oE '"[a-z0-9-]+>=[0-9.]+' clone/pyproject.toml | sed 's/"//; s/>=/==/' >constraints.txt
fi
if [ "$source" = wheel ]; then
  pip wheel --quiet --no-deps ./clone
  address=file://$(ls "$work"/phasemi-*.whl)
else
  address=git+file://$work/clone
fi

# First without any extra, as most users will have it.
pip install --quiet --constraint constraints.txt "phasemi @ $address"
phasemi run --dry-run --quiet --config 'datasets=[simulated]' >/dev/null
(phasemi run --profile slurm 2>&1 || true) | grep 'phasemi\[cluster\]'

# The Slurm plugin would raise NumPy and pandas above their lower ends.
pip install --quiet --constraint constraints.txt "phasemi[formats,live,test] @ $address"
pip list --format freeze | grep -iE '^(torch|numpy|scipy|pandas|mne|numba|scikit-learn|matplotlib)='
cd clone
rm -r workflow # so that the tests can only find what was installed
[ $# -gt 0 ] || set -- tests/{claims,config,connectivity,datasets,evaluation,graphs,models,preprocessing,report,studies}
pytest --quiet "$@"
