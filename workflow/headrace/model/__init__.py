"""The investment and operation models: built in linopy, handed on as matrices."""
