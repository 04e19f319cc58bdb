<?xml version="1.0"?>
<!--
  The arm of six_axis.urdf, with what errands need: a gripper with two sliding fingers, the link
  `tool` between their pads, and collision shapes. Its speeds are lower, and its inertias rough.
-->
<robot name="six_axis_gripper">
  <material name="aluminium"><color rgba="0.76 0.78 0.8 1"/></material>
  <material name="steel"><color rgba="0.42 0.44 0.47 1"/></material>
  <material name="blue"><color rgba="0.16 0.36 0.62 1"/></material>
  <link name="base_link">
    <inertial><origin xyz="0 0 0.025"/><mass value="4"/><inertia ixx="0.016" iyy="0.016" izz="0.016" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.075" length="0.05"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.075" length="0.05"/></geometry></collision>
  </link>
  <joint name="shoulder_pan_joint" type="revolute">
    <parent link="base_link"/><child link="shoulder_pan_link"/><origin xyz="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="150" velocity="0.8" acceleration="8"/>
  </joint>
  <link name="shoulder_pan_link">
    <inertial><origin xyz="0 0 0.11"/><mass value="3.8"/><inertia ixx="0.0152" iyy="0.0152" izz="0.0152" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.11"/><geometry><cylinder radius="0.05" length="0.12"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.11"/><geometry><cylinder radius="0.05" length="0.12"/></geometry></collision>
  </link>
  <joint name="shoulder_lift_joint" type="revolute">
    <parent link="shoulder_pan_link"/><child link="shoulder_lift_link"/><origin xyz="0 0 0.1625" rpy="1.5708 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="150" velocity="0.8" acceleration="8"/>
  </joint>
  <link name="shoulder_lift_link">
    <inertial><origin xyz="-0.2125 0 0"/><mass value="8"/><inertia ixx="0.032" iyy="0.032" izz="0.032" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="-0.2125 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.0425" length="0.425"/></geometry><material name="aluminium"/></visual>
    <collision><origin xyz="-0.2125 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.0425" length="0.425"/></geometry></collision>
  </link>
  <joint name="elbow_joint" type="revolute">
    <parent link="shoulder_lift_link"/><child link="elbow_link"/><origin xyz="-0.425 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.1416" upper="3.1416" effort="150" velocity="0.8" acceleration="8"/>
  </joint>
  <link name="elbow_link">
    <inertial><origin xyz="-0.1961 0 0"/><mass value="2.9"/><inertia ixx="0.0116" iyy="0.0116" izz="0.0116" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="-0.1961 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.3922"/></geometry><material name="aluminium"/></visual>
    <collision><origin xyz="-0.1961 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.3922"/></geometry></collision>
  </link>
  <joint name="wrist_1_joint" type="revolute">
    <parent link="elbow_link"/><child link="wrist_1_link"/><origin xyz="-0.3922 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="28" velocity="0.8" acceleration="8"/>
  </joint>
  <link name="wrist_1_link">
    <inertial><origin xyz="0 0 0.06665"/><mass value="1.4"/><inertia ixx="0.0056" iyy="0.0056" izz="0.0056" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.06665"/><geometry><cylinder radius="0.035" length="0.1333"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.06665"/><geometry><cylinder radius="0.035" length="0.1333"/></geometry></collision>
  </link>
  <joint name="wrist_2_joint" type="revolute">
    <parent link="wrist_1_link"/><child link="wrist_2_link"/><origin xyz="0 0 0.1333" rpy="1.5708 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="28" velocity="0.8" acceleration="8"/>
  </joint>
  <link name="wrist_2_link">
    <inertial><origin xyz="0 0 0.04985"/><mass value="1.3"/><inertia ixx="0.0052" iyy="0.0052" izz="0.0052" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.04985"/><geometry><cylinder radius="0.03" length="0.0997"/></geometry><material name="aluminium"/></visual>
    <collision><origin xyz="0 0 0.04985"/><geometry><cylinder radius="0.03" length="0.0997"/></geometry></collision>
  </link>
  <joint name="wrist_3_joint" type="revolute">
    <parent link="wrist_2_link"/><child link="wrist_3_link"/><origin xyz="0 0 0.0997" rpy="-1.5708 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-6.2832" upper="6.2832" effort="28" velocity="0.8" acceleration="8"/>
  </joint>
  <link name="wrist_3_link">
    <inertial><origin xyz="0 0 0.0498"/><mass value="0.4"/><inertia ixx="0.0016" iyy="0.0016" izz="0.0016" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.0498"/><geometry><cylinder radius="0.03" length="0.0996"/></geometry><material name="aluminium"/></visual>
    <collision><origin xyz="0 0 0.0498"/><geometry><cylinder radius="0.03" length="0.0996"/></geometry></collision>
  </link>
  <joint name="palm_mount" type="fixed">
    <parent link="wrist_3_link"/><child link="palm"/><origin xyz="0 0 0.0996"/>
  </joint>
  <link name="palm">
    <inertial><origin xyz="0 0 0.02"/><mass value="0.5"/><inertia ixx="0.002" iyy="0.002" izz="0.002" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.02"/><geometry><box size="0.09 0.04 0.04"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.02"/><geometry><box size="0.09 0.04 0.04"/></geometry></collision>
  </link>
  <joint name="gripper" type="prismatic">
    <parent link="palm"/><child link="finger"/><origin xyz="0 0 0.04"/><axis xyz="1 0 0"/>
    <limit lower="0" upper="0.035" effort="15" velocity="0.05" acceleration="0.5"/>
  </joint>
  <link name="finger">
    <inertial><origin xyz="0.004 0 0.03"/><mass value="0.04"/><inertia ixx="0.00016" iyy="0.00016" izz="0.00016" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0.004 0 0.03"/><geometry><box size="0.008 0.025 0.06"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0.004 0 0.03"/><geometry><box size="0.008 0.025 0.06"/></geometry></collision>
  </link>
  <joint name="gripper_mirror" type="prismatic">
    <parent link="palm"/><child link="finger_mirror"/><origin xyz="0 0 0.04"/><axis xyz="-1 0 0"/>
    <limit lower="0" upper="0.035" effort="15" velocity="0.05" acceleration="0.5"/>
    <mimic joint="gripper" multiplier="1" offset="0"/>
  </joint>
  <link name="finger_mirror">
    <inertial><origin xyz="-0.004 0 0.03"/><mass value="0.04"/><inertia ixx="0.00016" iyy="0.00016" izz="0.00016" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="-0.004 0 0.03"/><geometry><box size="0.008 0.025 0.06"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="-0.004 0 0.03"/><geometry><box size="0.008 0.025 0.06"/></geometry></collision>
  </link>
  <joint name="tool_mount" type="fixed">
    <parent link="palm"/><child link="tool"/><origin xyz="0 0 0.09"/>
  </joint>
  <link name="tool"/>
</robot>
