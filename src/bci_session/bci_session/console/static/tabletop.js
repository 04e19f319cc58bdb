// The scene's objects and places in 3D, each with its name. Those on offer are lit.

import { html } from "./dom.js";
import * as THREE from "./three.js";
import { solid } from "./urdf.js";

const PLACE = 0x0b62a4;
const LIT = 0xffc400;
const OTHER = "#8a94a0";
const LABEL_M = 0.034;

function label(text) {
  const canvas = html("canvas", { width: 64 + 30 * text.length, height: 64 });
  const pen = canvas.getContext("2d");
  Object.assign(pen, { font: "600 48px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { lineWidth: 10, lineJoin: "round", strokeStyle: "#fff", fillStyle: "#16202a" });
  pen.strokeText(text, canvas.width / 2, 32);
  pen.fillText(text, canvas.width / 2, 32);
  const map = Object.assign(new THREE.CanvasTexture(canvas), { colorSpace: THREE.SRGBColorSpace });
  const sprite = new THREE.Sprite(new THREE.SpriteMaterial({ map, depthTest: false }));
  sprite.scale.set((LABEL_M * canvas.width) / canvas.height, LABEL_M, 1);
  return sprite;
}

export class Tabletop {
  root = new THREE.Group();
  #parts = new Map();
  #names = "";

  /** `lit` lists names. */
  update({ objects, places }, lit, colours) {
    const names = JSON.stringify([objects, places].map((kind) => kind.map(({ name }) => name)));
    if (names !== this.#names) this.#build(objects, places, colours);
    this.#names = names;
    for (const { name, pose, size } of objects) {
      const { x, y, z, w } = pose.orientation;
      const shape = this.#put(name, pose.position, size.z / 2, Math.hypot(size.x, size.y), lit);
      shape.quaternion.set(x, y, z, w).normalize();
      shape.scale.copy(size);
    }
    for (const { name, position, radius_m } of places) {
      const shape = this.#put(name, position, 0, 1.3 * radius_m, lit);
      shape.scale.setScalar(radius_m);
      shape.position.z += 0.001;
    }
  }

  #put(name, at, halfHeightM, glowM, lit) {
    const { shape, glow, text } = this.#parts.get(name);
    shape.position.copy(at);
    glow.position.copy(at).z -= halfHeightM - 0.0005;
    glow.scale.setScalar(glowM);
    glow.visible = lit.includes(name);
    text.position.copy(at).z += halfHeightM + (halfHeightM ? 0.7 : 0.2) * LABEL_M;
    return shape;
  }

  #build(objects, places, colours) {
    this.root.traverse((part) => {
      if (part.isMesh) part.geometry.dispose();
      part.material?.map?.dispose();
      part.material?.dispose();
    });
    this.root.clear();
    this.#parts.clear();
    for (const { name } of objects) {
      const word = name.toLowerCase().split(" ").find((each) => Object.hasOwn(colours, each));
      this.#add(name, solid(new THREE.BoxGeometry(1, 1, 1), colours[word] ?? OTHER));
    }
    for (const { name } of places) {
      this.#add(name, Object.assign(solid(new THREE.RingGeometry(0.82, 1, 48), PLACE), { castShadow: false }));
    }
  }

  #add(name, shape) {
    const glow = new THREE.Mesh(new THREE.CircleGeometry(1, 48), new THREE.MeshBasicMaterial({ color: LIT }));
    const text = label(name);
    this.#parts.set(name, { shape, glow, text });
    this.root.add(shape, glow, text);
  }
}
