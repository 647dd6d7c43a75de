"use strict";
const element = (id) => document.getElementById(id);
const model = JSON.parse(element("model").textContent);
const pool = Uint8Array.from(atob(model.words), (character) => character.charCodeAt(0)).buffer;
const floats = new Float32Array(pool);
const integers = new Uint32Array(pool);
const canvas = element("view");

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const view = {
  azimuth: model.from[0] || model.from[1] ? Math.atan2(model.from[1], model.from[0]) : -Math.PI / 2,
  elevation: Math.atan2(model.from[2], Math.hypot(model.from[0], model.from[1])),
  zoom: 0.95,
  pan: [0, 0],
};
let stage, meshes = [], picked = null;

// The matrix, by rows, from an instance's coordinates to the view's, in which the model has radius 1.
function viewMatrix({ linear, shift }) {
  const [sa, ca, se, ce] = [view.azimuth, view.elevation].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
  const moved = shift.map((coordinate, k) => coordinate - model.centre[k]);
  const columns = [linear.slice(0, 3), linear.slice(3, 6), linear.slice(6), moved];
  const axes = [[-sa, ca, 0], [-se * ca, -se * sa, ce], [ce * ca, ce * sa, se]];
  return axes.map((axis) => columns.map((column) => dot(axis, column) / model.radius));
}

const pixelsPerUnit = () => (view.zoom * Math.min(canvas.clientWidth, canvas.clientHeight)) / 2;

// The nearest face under a pixel.
function faceAt(clientX, clientY) {
  const x = (clientX - canvas.clientWidth / 2) / pixelsPerUnit() - view.pan[0];
  const y = (canvas.clientHeight / 2 - clientY) / pixelsPerUnit() - view.pan[1];
  let nearest = null;
  for (const instance of stage.instances) {
    const rows = viewMatrix(instance);
    stage.shapes[instance.shape].faces.forEach(([[first, vertices, triangles]], face) => {
      const corner = (word) => {
        const at = first + 6 * integers[word];
        const [cx, cy, cz] = rows.map((row) => dot(row, floats.subarray(at, at + 3)) + row[3]);
        return [cx - x, cy - y, cz];
      };
      for (let word = first + 6 * vertices, left = triangles; left > 0; word += 3, left--) {
        const [a, b, c] = [corner(word), corner(word + 1), corner(word + 2)];
        const areas = [[b, c], [c, a], [a, b]].map(([p, q]) => p[0] * q[1] - p[1] * q[0]);
        const total = areas[0] + areas[1] + areas[2];
        const z = dot(areas, [a[2], b[2], c[2]]) / total;
        if (areas.every((area) => area / total >= 0) && (!nearest || z > nearest.z)) nearest = { instance, face, z };
      }
    });
  }
  return nearest;
}

const gl = canvas.getContext("webgl2", { alpha: false, preserveDrawingBuffer: true });
const VERTEX_SHADER = `#version 300 es
  layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal; layout(location = 2) in vec4 colour;
  uniform mat3x4 rows; uniform vec4 window; uniform float lift; out vec3 facing; out vec4 paint;
  void main() {
    vec3 seen = vec4(position, 1) * rows;
    gl_Position = vec4((seen.xy + window.zw) * window.xy, -0.5 * (seen.z + lift), 1);
    facing = vec4(normal, 0) * rows;
    paint = colour;
  }`;
const FRAGMENT_SHADER = `#version 300 es
  precision highp float; in vec3 facing; in vec4 paint; uniform int pass; out vec4 pixel;
  void main() {
    if (pass < 2 && (paint.a < 1.0) != (pass == 1)) discard;
    vec3 n = normalize(facing), key = normalize(vec3(-0.5, 0.55, 0.7)), fill = normalize(vec3(0.7, 0.05, 0.7));
    n = n.z < -0.1 ? -n : n;
    float light = 0.4 + 0.6 * max(dot(n, key), 0.0) + 0.22 * max(dot(n, fill), 0.0);
    float gloss = 0.18 * pow(max(reflect(-key, n).z, 0.0), 24.0);
    vec4 own = pass == 2 ? vec4(1, 0.62, 0.1, 1) : paint;
    pixel = pass == 3 ? vec4(0.1, 0.11, 0.14, 1) : vec4(own.rgb * light + gloss, own.a);
  }`;
const [OPAQUE, TRANSPARENT, PICKED, EDGES] = [0, 1, 2, 3];
const program = gl?.createProgram();

function compile() {
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  for (const feature of [gl.DEPTH_TEST, gl.BLEND]) gl.enable(feature);
  gl.depthFunc(gl.LEQUAL);
  gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
}

// One shape's buffers: the faces' triangles, then the edges' segments.
function upload({ faces, edges }) {
  const count = faces.reduce((sum, [[, n]]) => sum + n, 0) + edges.reduce((sum, [, n]) => sum + n, 0);
  const [vertices, colours, indices, starts] = [new Float32Array(6 * count), new Uint8Array(4 * count), [], [0]];
  let base = 0;
  for (const [[first, n, triangles], colour] of faces) {
    vertices.set(floats.subarray(first, first + 6 * n), 6 * base);
    for (let k = 0; k < n; k++) colours.set(colour, 4 * (base + k));
    for (let k = 0; k < 3 * triangles; k++) indices.push(base + integers[first + 6 * n + k]);
    starts.push(indices.length);
    base += n;
  }
  for (const [first, n] of edges) {
    for (let k = 0; k < n; k++, base++) {
      vertices.set(floats.subarray(first + 3 * k, first + 3 * k + 3), 6 * base);
      if (k > 0) indices.push(base - 1, base);
    }
  }
  const mesh = { array: gl.createVertexArray(), buffers: [], starts, end: indices.length };
  const store = (target, data) => {
    mesh.buffers.push(gl.createBuffer());
    gl.bindBuffer(target, mesh.buffers.at(-1));
    gl.bufferData(target, data, gl.STATIC_DRAW);
  };
  gl.bindVertexArray(mesh.array);
  store(gl.ARRAY_BUFFER, vertices);
  gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 24, 0);
  gl.vertexAttribPointer(1, 3, gl.FLOAT, false, 24, 12);
  store(gl.ARRAY_BUFFER, colours);
  gl.vertexAttribPointer(2, 4, gl.UNSIGNED_BYTE, true, 0, 0);
  store(gl.ELEMENT_ARRAY_BUFFER, new Uint32Array(indices));
  for (const location of [0, 1, 2]) gl.enableVertexAttribArray(location);
  return mesh;
}

function draw() {
  if (!gl) return;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  gl.viewport(0, 0, canvas.width, canvas.height);
  gl.clearColor(...model.background, 1);
  gl.depthMask(true);
  gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
  const uniform = (name) => gl.getUniformLocation(program, name);
  gl.uniform4f(uniform("window"), (2 * pixelsPerUnit()) / width, (2 * pixelsPerUnit()) / height, ...view.pan);
  for (const pass of [OPAQUE, PICKED, EDGES, TRANSPARENT]) {
    gl.uniform1i(uniform("pass"), pass);
    // Edges are drawn two pixels nearer than they are, to keep them above their faces.
    gl.uniform1f(uniform("lift"), pass === EDGES ? Math.min(2 / pixelsPerUnit(), 0.1) : 0);
    gl.depthMask(pass !== TRANSPARENT);
    for (const instance of stage.instances.filter((instance) => pass !== PICKED || instance === picked?.instance)) {
      const { array, starts, end } = meshes[instance.shape];
      const faces = pass === PICKED ? starts.slice(picked.face, picked.face + 2) : [0, starts.at(-1)];
      const [from, to] = pass === EDGES ? [starts.at(-1), end] : faces;
      gl.bindVertexArray(array);
      gl.uniformMatrix3x4fv(uniform("rows"), false, viewMatrix(instance).flat());
      gl.drawElements(pass === EDGES ? gl.LINES : gl.TRIANGLES, to - from, gl.UNSIGNED_INT, 4 * from);
    }
  }
}

function showStage(index) {
  stage = model.stages[index];
  if (picked) element("picked").textContent = "";
  picked = null;
  element("stage").textContent = `${index + 1} of ${model.stages.length}: ${stage.name}`;
  for (const { array, buffers } of meshes) {
    gl.deleteVertexArray(array);
    buffers.forEach((buffer) => gl.deleteBuffer(buffer));
  }
  meshes = gl ? stage.shapes.map(upload) : [];
  draw();
}

function pick({ clientX, clientY }) {
  picked = faceAt(clientX, clientY);
  const [, , name, feature] = picked ? stage.shapes[picked.instance.shape].faces[picked.face] : [];
  const details = [feature && `made by ${feature}`, stage.instances.length > 1 && picked && `in ${picked.instance.name}`];
  element("picked").textContent = [name, ...details].filter(Boolean).join(", ");
  draw();
}

// A press that moves less than this many pixels is a click.
const CLICK_TRAVEL = 4;
let drag = null;
canvas.onpointerdown = ({ clientX, clientY, button, shiftKey }) => {
  drag = { x: clientX, y: clientY, travel: 0, pans: button > 0 || shiftKey };
};
onpointermove = ({ clientX, clientY }) => {
  if (!drag) return;
  const [dx, dy] = [clientX - drag.x, clientY - drag.y];
  drag = { ...drag, x: clientX, y: clientY, travel: drag.travel + Math.hypot(dx, dy) };
  if (drag.pans) {
    view.pan = [view.pan[0] + dx / pixelsPerUnit(), view.pan[1] - dy / pixelsPerUnit()];
  } else {
    view.azimuth -= dx / 150;
    view.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.elevation + dy / 150));
  }
  draw();
};
onpointerup = (event) => {
  if (drag && drag.travel < CLICK_TRAVEL) pick(event);
  drag = null;
};
canvas.onwheel = (event) => {
  event.preventDefault();
  view.zoom *= Math.exp(-event.deltaY / 600);
  draw();
};
canvas.oncontextmenu = (event) => event.preventDefault();
onresize = draw;

if (gl) compile();
else element("picked").textContent = "This page needs WebGL 2, which the browser does not offer.";
const slider = element("step");
slider.max = model.stages.length - 1;
slider.value = slider.max;
slider.oninput = () => showStage(slider.valueAsNumber);
element("history").hidden = model.stages.length < 2;
showStage(model.stages.length - 1);
