#!/usr/bin/env bash
# Draws every picture in docs/images. BROACH names the command to use; by default it is built first.
set -euo pipefail
cd "$(dirname "$0")/.."
read -ra broach <<<"${BROACH:-cargo run --quiet --release --}"
mkdir -p docs/images

for example in examples/*.toml; do
    # Parts have colours of their own.
    look=(--colour-by feature --view 1,1.3,1)
    grep -q '^\[\[parts' "$example" && look=()
    "${broach[@]}" render "$example" -o "docs/images/$(basename "$example" .toml).png" --size 560x420 "${look[@]}"
done
"${broach[@]}" render examples/sheathed-cable.step -o docs/images/sheathed-cable.png --size 560x420
"${broach[@]}" render examples/housing.toml -o docs/images/section.png --size 560x420 --section y
"${broach[@]}" render examples/bracket.toml -o docs/images/drawing.svg --size 560x420 --view 1,1.3,1 --hidden dashed

# tutorial NAME COUNT: the model of the tutorial's first blocks of TOML.
tutorial() {
    awk -v count="$2" '/^```$/ { inside = 0 } inside; /^```toml/ { inside = ++seen <= count }' docs/tutorial.md |
        "${broach[@]}" render - -o "docs/images/tutorial-$1.png" --size 480x320 --colour-by feature
}
tutorial boss 2
tutorial mount 3

# feature NAME STEPS [FLAG...]: a model of these steps, with all but the first in colour.
feature() {
    printf 'version = 1\nfeatures = [%s]\n' "$2" |
        "${broach[@]}" render - -o "docs/images/feature-$1.png" --size 320x240 --colour-by feature "${@:3}"
}

plate='{ name = "base", type = "block", size = [60, 40, 16] }'
shaft='{ name = "base", type = "cylinder", radius = 14, height = 40 }'
on_top='at = [30, 20, 16]'
rounded='{ type = "rectangle", length = 36, width = 20, corner = 6 }'
ell='{ type = "polygon", points = [[10, 0], [30, 0], [30, 6], [16, 6], [16, 24], [10, 24]], corner = [0, 0, 2, 4, 0, 0] }'
bend='{ start = [0, 0, 0], segments = [{ to = [0, 0, 30], corner = 16 }, { to = [0, 44, 30] }] }'

feature primitives '{ name = "a", type = "block", size = [20, 20, 20] },
    { name = "b", type = "wedge", size = [20, 20, 14], back_length = 6, at = [32, 0, 0] },
    { name = "c", type = "cylinder", radius = 10, height = 20, at = [10, 44, 0] },
    { name = "d", type = "cone", radius = 11, height = 20, half_angle = -20, at = [42, 44, 0] },
    { name = "e", type = "sphere", radius = 10, at = [74, 44, 10] },
    { name = "f", type = "torus", major_radius = 9, minor_radius = 3, at = [74, 10, 3] }'
feature boolean "$plate"', { name = "a", type = "sphere", radius = 18, at = [60, 0, 16], combine = "cut" },
    { name = "b", type = "cylinder", radius = 9, height = 26, at = [8, 32, 0] }'
feature extrude "{ name = 'a', type = 'extrude', profile = $ell, depth = 12, draft = 5 }"
feature revolve "{ name = 'a', type = 'revolve', profile = $ell, angle = 270 }"
feature hole "$plate, { name = 'a', type = 'hole', radius = [9, 5], depth = [4, 6], $on_top,\
 bottom = { type = 'cone', half_angle = 59 } }" --section y
feature pocket "$plate, { name = 'a', type = 'pocket', profile = $rounded, depth = 8, fillet = 2, $on_top }"
feature protrusion "$plate, { name = 'a', type = 'protrusion', profile = $rounded, height = 10, draft = 10, $on_top }"
feature slot "$plate, { name = 'a', type = 'slot', length = 30, width = 8, depth = 11, open = [false, true], $on_top,\
 tee = { width = 18, height = 6 } }"
feature groove "$shaft, { name = 'a', type = 'groove', radius = 10, depth = 4, width = 12, draft = 20, at = [0, 0, 20] }" \
    --view 1,-1,0.4
feature rectangular-pattern "$plate, { name = 'a', type = 'hole', radius = 4, depth = 8, at = [9, 8, 16] },
    { name = 'b', type = 'rectangular_pattern', of = 'a', columns = 4, column_spacing = 14, rows = 3, row_spacing = 12 }"
feature circular-pattern "{ name = 'base', type = 'cylinder', radius = 30, height = 8 },
    { name = 'a', type = 'hole', radius = 4, depth = 8, at = [21, 0, 8] },
    { name = 'b', type = 'circular_pattern', of = 'a', copies = 7, spacing = 45 }"
feature trim "$plate, { name = 'a', type = 'trim', surface = { type = 'sphere', radius = 40, at = [20, 26, -14] } }"
feature replica "{ name = 'base', type = 'extrude', profile = $ell, depth = 12 },
    { name = 'a', type = 'replica', of = 'base', motion = { mirror = [1, 0, 0] } }"
feature fillet "$plate, { name = 'a', type = 'fillet', radius = 6,\
 edges = ['base.top|base.front', 'base.top|base.right', 'base.front|base.right'] }"
feature variable-fillet "$plate, { name = 'a', type = 'variable_fillet', edges = 'base.top|base.front',\
 points = [[0, 0, 16], [60, 0, 16]], radius = [3, 12] }"
feature chamfer "$plate, { name = 'a', type = 'chamfer', distance = 5, edges = ['base.top|base.front', 'base.top|base.right'] }"
feature shell "$plate, { name = 'a', type = 'shell', thickness = -3, open = ['base.top', 'base.right'] }"
feature offset-faces "$plate, { name = 'a', type = 'pocket', profile = $rounded, depth = 12, $on_top },
    { name = 'b', type = 'offset_faces', offsets = { faces = 'a.floor', distance = 8 } }"
feature draft "$plate, { name = 'a', type = 'draft', faces = ['base.front', 'base.right', 'base.left'], angle = 25 }"
feature pipe "{ name = 'a', type = 'pipe', path = $bend, radius = 7, inner_radius = 5 }" --view 1,0.8,0.6
feature sweep "{ name = 'a', type = 'sweep', path = $bend, profile = { type = 'rectangle', length = 16, width = 8, corner = 2 } }"
feature spring "{ name = 'a', type = 'spring', coil_radius = 14, radius = 2, pitch = 9, turns = 4 }" --view 1,-1,0.5
feature helix "$shaft, { name = 'a', type = 'helix', pitch = 8, turns = 3.5, at = [0, 0, 6],\
 profile = { type = 'polygon', points = [[13, -3], [17, 0], [13, 3]] } }" --view 1,-1,0.4
feature loft "{ name = 'a', type = 'loft', sections = [{ profile = $rounded, at = [0, 0, 0] },\
 { profile = { type = 'circle', radius = 8 }, at = [0, 0, 26] }] }"
feature thread "{ name = 'base', type = 'cylinder', radius = 10, height = 24 },
    { name = 'a', type = 'thread', face = 'base.side', size = 'M20', length = 16 }" --view 1,-1,0.4
feature twist "{ name = 'a', type = 'extrude', profile = $rounded, depth = 50, twist = 120, scale = 0.6 }"
feature text "$plate, { name = 'a', type = 'pocket', depth = 3, $on_top,\
 profile = { type = 'text', text = 'Ag', size = 28, align = 'centre', middle = true } }"
feature mirror "$plate, { name = 'a', type = 'protrusion', profile = { type = 'circle', radius = 7 }, height = 9, at = [14, 20, 16] },
    { name = 'b', type = 'fillet', edges = 'base.top|a.wall1', radius = 3 },
    { name = 'c', type = 'mirror', of = ['a', 'b'], at = { origin = [30, 0, 0], z = [1, 0, 0] } }"
