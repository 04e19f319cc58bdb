// The robot in 3D, with what is on its table. It is drawn only when something has moved.

import { html, paced } from "./dom.js";
import { Tabletop } from "./tabletop.js";
import * as THREE from "./three.js";
import { OrbitControls } from "./three.orbit.js";
import { buildRobot, solid } from "./urdf.js";

// Where each kind of motion is best seen from, in radii of the robot.
const VIEWS = { carry: [2.6, 0.5, 1.9], jog: [2.9, 1.4, 1.4], swing: [1.2, -4, 1.2], angle: [1, -4, 1], fingers: [1.7, -3, 1.4] };
const TURNS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** Gives the function that brings the view up to date. */
export function robotView(parent) {
  const canvas = html("canvas");
  const context = canvas.getContext("webgl2", { antialias: true });
  if (!context) {
    parent.append(html("p", {}, "For the 3D view, turn on WebGL in this browser."));
    return () => {};
  }
  parent.append(canvas);
  const view = new View(parent, new THREE.WebGLRenderer({ canvas, context }));
  return (state) => view.update(state);
}

class View {
  #urdf = "";
  #robot = null;
  #drawn = "";
  #framed = "";

  constructor(parent, renderer) {
    renderer.shadowMap.enabled = true;
    this.scene = new THREE.Scene();
    this.scene.background = new THREE.Color(0xffffff);
    this.camera = new THREE.PerspectiveCamera(28, 1, 0.01, 100);
    this.camera.up.set(0, 0, 1);
    this.redraw = paced(25, () => renderer.render(this.scene, this.camera));
    this.#furnish();

    this.controls = new OrbitControls(this.camera, renderer.domElement);
    this.controls.addEventListener("change", this.redraw);
    parent.addEventListener("keydown", (event) => this.#turn(event));
    new ResizeObserver(() => {
      const { clientWidth: width, clientHeight: height } = parent;
      renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
      renderer.setSize(width, height);
      this.camera.aspect = width / height;
      this.camera.zoom = Math.min(1, this.camera.aspect / 1.4);
      this.camera.updateProjectionMatrix();
      this.redraw();
    }).observe(parent);
  }

  #furnish() {
    const sky = new THREE.HemisphereLight(0xffffff, 0x8a94a0, 1.9);
    sky.position.set(0, 0, 1);
    this.sun = new THREE.DirectionalLight(0xffffff, 1.9);
    this.sun.castShadow = true;
    this.sun.shadow.mapSize.set(1024, 1024);
    this.floor = solid(new THREE.CircleGeometry(1, 64), 0xcbd2da);
    Object.assign(this.floor, { castShadow: false, receiveShadow: true, visible: false });
    this.box = solid(new THREE.BoxGeometry(1, 1, 1), 0xe69f00);
    this.goal = solid(new THREE.RingGeometry(0.82, 1, 48), 0x0b62a4);
    this.box.visible = this.goal.visible = this.goal.castShadow = false;
    this.tabletop = new Tabletop();
    this.scene.add(sky, this.sun, this.sun.target, this.floor, this.box, this.goal, this.tabletop.root);
  }

  #turn(event) {
    if (!(event.key in TURNS)) return;
    event.preventDefault();
    const [around, up] = TURNS[event.key];
    const offset = this.camera.position.clone().sub(this.controls.target);
    const distance = offset.length();
    offset.applyAxisAngle(this.camera.up, 0.15 * around).z += 0.15 * up * distance;
    this.camera.position.copy(this.controls.target).add(offset.setLength(distance));
    this.controls.update();
  }

  update({ description, joints, box, system, scene, menu, errand }) {
    if (!description) return;
    if (description.data !== this.#urdf) this.#load(description.data);
    const { position: at, orientation: turn } = box?.box ?? {};
    const values = [...(joints?.position ?? []), ...Object.values(at ?? {}), ...Object.values(turn ?? {})];
    const lit = errand?.active ? [errand.object, errand.place] : (menu?.lit ?? []);
    const look = JSON.stringify([values, scene, lit], (_, value) =>
      typeof value === "number" ? Math.round(value * 2000) : value);
    if (look === this.#drawn && this.#framed) return;
    this.#drawn = look;

    this.#robot.pose(new Map(joints?.name.map((name, index) => [name, joints.position[index]])));
    this.box.visible = this.goal.visible = Boolean(box);
    if (box) {
      this.box.position.copy(at);
      this.box.quaternion.set(turn.x, turn.y, turn.z, turn.w);
      this.box.scale.setScalar(box.box_size_m);
      this.goal.position.copy(box.goal).z += 0.001;
      this.goal.scale.setScalar(box.goal_radius_m);
    }
    if (scene && system) this.tabletop.update(scene, lit, system.colours);
    const known = `${Boolean(joints)} ${Boolean(box)} ${Boolean(scene)}`;
    if (known !== this.#framed) this.#frame(VIEWS[system?.motion] ?? VIEWS.swing, system?.motion);
    this.#framed = known;
    this.redraw();
  }

  #load(urdf) {
    this.#robot?.root.removeFromParent().traverse((part) => {
      part.geometry?.dispose();
      part.material?.dispose();
    });
    this.#urdf = urdf;
    this.#robot = buildRobot(urdf);
    this.#framed = "";
    this.scene.add(this.#robot.root);
  }

  /** Fits the camera, the floor and the shadows to whatever size the robot has. */
  #frame(view, motion) {
    const bounds = new THREE.Box3().setFromObject(this.#robot.root);
    if (bounds.isEmpty()) return;
    const floorZ = Math.min(bounds.min.z, 0);
    if (this.goal.visible) bounds.expandByObject(this.goal).expandByObject(this.box);
    bounds.expandByObject(this.tabletop.root);
    const { center, radius } = bounds.getBoundingSphere(new THREE.Sphere());
    const from = (direction, distance) =>
      new THREE.Vector3(...direction).setLength(distance * radius).add(center);
    // Leaves room for a swing upward, or for the goal on the floor.
    center.z += ({ swing: 0.3, jog: -0.14, carry: -0.2 }[motion] ?? 0) * radius;
    this.camera.position.copy(from(view, Math.hypot(...view)));
    this.controls.target.copy(center);
    this.controls.update();
    this.floor.position.set(center.x, center.y, floorZ - 0.001);
    this.floor.scale.setScalar(0.95 * radius);
    this.floor.visible = true;
    this.sun.position.copy(from([0.25, -0.1, 1], 4));
    this.sun.target.position.copy(center);
    const reach = 1.4 * radius;
    const sides = { left: -reach, right: reach, top: reach, bottom: -reach };
    Object.assign(this.sun.shadow.camera, sides, { near: radius, far: 8 * radius });
    this.sun.shadow.camera.updateProjectionMatrix();
  }
}
