package tracegate.compiler.machine;

/**
 * A step in its place.
 *
 * @param cold whether it is off the common path, where it may be slow so that the common path is not
 * @param note what it is for, in listings
 */
record Line(VirtualInsn step, boolean cold, String note) {}
