package tracegate.compiler.ir;

/**
 * The offsets that lead from a dentry and a vfsmount to the root.
 *
 * @param vfsmount that of the vfsmount inside its mount
 * @param hashLink that of the pointer which is null in a dentry whose name has been removed
 */
public record PathLayout(
        int parent,
        int name,
        int nameLength,
        int mountRoot,
        int vfsmount,
        int mountParent,
        int mountPoint,
        int hashLink) {
    /** How many names a CPU can be putting together at once. */
    public static final int BUFFERS = 8;
}
