"""Pure logic: lines and positions in, findings out. Nothing here touches a device or a clock."""
