<?xml version="1.0"?>
<!--
  A six-axis arm with the Denavit-Hartenberg figures that Universal Robots publishes for the UR5e:
  d = 162.5, 0, 0, 133.3, 99.7, 99.6 mm; a = 0, -425, -392.2, 0, 0, 0 mm; alpha = 90, 0, 0, 90, -90, 0.
  Shapes, inertias and accelerations are our own. For a real arm, use its maker's URDF.
-->
<robot name="six_axis">
  <material name="aluminium"><color rgba="0.76 0.78 0.8 1"/></material>
  <material name="steel"><color rgba="0.42 0.44 0.47 1"/></material>
  <material name="blue"><color rgba="0.16 0.36 0.62 1"/></material>
  <link name="base_link">
    <inertial>
      <origin xyz="0 0 0.025"/><mass value="4"/>
      <inertia ixx="0.00833" iyy="0.00833" izz="0.015" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.075" length="0.05"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="shoulder_pan_joint" type="revolute">
    <parent link="base_link"/><child link="shoulder_pan_link"/><origin xyz="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="150" velocity="3.1416" acceleration="3"/>
  </joint>
  <link name="shoulder_pan_link">
    <inertial>
      <origin xyz="0 0 0.08125"/><mass value="3.76"/>
      <inertia ixx="0.0114" iyy="0.0114" izz="0.00627" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.08125"/><geometry><cylinder radius="0.0425" length="0.1625"/></geometry><material name="aluminium"/></visual>
  </link>
  <joint name="shoulder_lift_joint" type="revolute">
    <parent link="shoulder_pan_link"/><child link="shoulder_lift_link"/><origin xyz="0 0 0.1625" rpy="1.5708 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="150" velocity="3.1416" acceleration="3"/>
  </joint>
  <link name="shoulder_lift_link">
    <inertial>
      <origin xyz="-0.2125 0 0"/><mass value="8.06"/>
      <inertia ixx="0.0134" iyy="0.128" izz="0.128" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="-0.2125 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.0425" length="0.425"/></geometry><material name="aluminium"/></visual>
    <visual><origin xyz="0 0 0"/><geometry><cylinder radius="0.05" length="0.12"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="elbow_joint" type="revolute">
    <parent link="shoulder_lift_link"/><child link="elbow_link"/><origin xyz="-0.425 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.1416" upper="3.1416" effort="150" velocity="3.1416" acceleration="3"/>
  </joint>
  <link name="elbow_link">
    <inertial>
      <origin xyz="-0.1961 0 0"/><mass value="2.85"/>
      <inertia ixx="0.00475" iyy="0.0389" izz="0.0389" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="-0.1961 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.0425" length="0.3922"/></geometry><material name="aluminium"/></visual>
    <visual><origin xyz="0 0 0"/><geometry><cylinder radius="0.05" length="0.12"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="wrist_1_joint" type="revolute">
    <parent link="elbow_link"/><child link="wrist_1_link"/><origin xyz="-0.3922 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="28" velocity="3.1416" acceleration="3"/>
  </joint>
  <link name="wrist_1_link">
    <inertial>
      <origin xyz="0 0 0.06665"/><mass value="1.37"/>
      <inertia ixx="0.00259" iyy="0.00259" izz="0.00112" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.06665"/><geometry><cylinder radius="0.02975" length="0.1333"/></geometry><material name="aluminium"/></visual>
    <visual><origin xyz="0 0 0"/><geometry><sphere radius="0.0385"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="wrist_2_joint" type="revolute">
    <parent link="wrist_1_link"/><child link="wrist_2_link"/><origin xyz="0 0 0.1333" rpy="1.5708 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="28" velocity="3.1416" acceleration="3"/>
  </joint>
  <link name="wrist_2_link">
    <inertial>
      <origin xyz="0 0 0.04985"/><mass value="1.3"/>
      <inertia ixx="0.00161" iyy="0.00161" izz="0.00106" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.04985"/><geometry><cylinder radius="0.02975" length="0.0997"/></geometry><material name="aluminium"/></visual>
    <visual><origin xyz="0 0 0"/><geometry><sphere radius="0.0385"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="wrist_3_joint" type="revolute">
    <parent link="wrist_2_link"/><child link="wrist_3_link"/><origin xyz="0 0 0.0997" rpy="-1.5708 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="28" velocity="3.1416" acceleration="3"/>
  </joint>
  <link name="wrist_3_link">
    <inertial>
      <origin xyz="0 0 0.0498"/><mass value="0.365"/>
      <inertia ixx="0.000451" iyy="0.000451" izz="0.000298" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.0498"/><geometry><cylinder radius="0.02975" length="0.0996"/></geometry><material name="aluminium"/></visual>
    <visual><origin xyz="0 0 0"/><geometry><sphere radius="0.0385"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="tool_mount" type="fixed">
    <parent link="wrist_3_link"/><child link="tool"/><origin xyz="0 0 0.0996"/>
  </joint>
  <link name="tool">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.001"/>
      <inertia ixx="1.67e-08" iyy="1.67e-08" izz="1.67e-08" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
</robot>
