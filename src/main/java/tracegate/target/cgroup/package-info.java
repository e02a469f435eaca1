/** Whose each cgroup is: its unit, its container and its pod, from the cgroups' paths and the runtimes' files. */
@NullMarked
package tracegate.target.cgroup;

import org.jspecify.annotations.NullMarked;
