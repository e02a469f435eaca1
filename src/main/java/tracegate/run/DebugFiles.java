package tracegate.run;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The files with the kernel's and its modules' DWARF that the user has named. */
public record DebugFiles(Optional<Path> vmlinux, List<Path> modules) {
    public static final DebugFiles NONE = new DebugFiles(Optional.empty(), List.of());
}
