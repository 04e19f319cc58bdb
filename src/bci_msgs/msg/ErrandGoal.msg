# What the person has chosen, with the poses that the scene gave at that moment.
std_msgs/Header header  # frame_id: that of the scene
SceneObject object
ScenePlace place        # with an empty name, the object is to be put back where it stood
