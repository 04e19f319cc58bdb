rosbag2_bagfile_information:
  version: 8
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1797870667078949682
  duration:
    nanoseconds: 4581175231
  message_count: 1041
  topics_with_message_count:
  - topic_metadata:
      name: /recorder/run
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /eeg/source
      type: bci_msgs/msg/SourceState
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_49b118449bc164d8c7a11f0978b04a9544c6a7575bebc067383d1fe07afaa7f8
    message_count: 7
  - topic_metadata:
      name: /calibration
      type: bci_msgs/msg/Calibration
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1\n  reliability: 1\n  durability:
        1\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_65ef137379c976b14f3e09ce8de85c816be0f0e8b50af033671b2aa8938b705f
    message_count: 1
  - topic_metadata:
      name: /eeg/raw
      type: bci_msgs/msg/EegFrame
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_c692145d7e49ebc739dc40922db169da13ec09de202a7f16b817783b682ef7ff
    message_count: 246
  - topic_metadata:
      name: /command/arm
      type: bci_msgs/msg/ArmCommand
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_c8cf10d60d09a2bc7cd16ddc2c4b9abce7ff069eb998d4f02a6a78415eff4437
    message_count: 252
  - topic_metadata:
      name: /menu
      type: bci_msgs/msg/MenuState
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_31dc47f925dcb2b1ade50ae139a51c9bfa7d5f27f62ac8d73faf8ab5e6fa4ed7
    message_count: 252
  - topic_metadata:
      name: /decision
      type: bci_msgs/msg/Decision
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 1000\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_d7e2cc49e8e1d9f796c5e252a16697a12524e058c3185f855e29cd2e7ba8beed
    message_count: 252
  - topic_metadata:
      name: /eeg/quality
      type: bci_msgs/msg/SignalQuality
      serialization_format: cdr
      offered_qos_profiles: "- history: 1\n  depth: 10\n  reliability: 1\n  durability:
        2\n  deadline:\n    sec: 9223372036\n    nsec: 854775807\n  lifespan:\n    sec:
        9223372036\n    nsec: 854775807\n  liveliness: 1\n  liveliness_lease_duration:\n
        \   sec: 9223372036\n    nsec: 854775807\n  avoid_ros_namespace_conventions:
        false\n"
      type_description_hash: RIHS01_3467278f584bb801fa999f62be27d36e04d04705c4a8ed26f72bd16e72854ceb
    message_count: 30
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - release_0.1_0.mcap
  files:
  - path: release_0.1_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1797870667078949682
    duration:
      nanoseconds: 4581175231
    message_count: 1041
  custom_data: {}
  ros_distro: jazzy
