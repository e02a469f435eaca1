package tracegate.engine.run;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import tracegate.target.debuginfo.DebugServers;

/**
 * Where the user has said that DWARF is.
 *
 * @param modules each a file, or a loaded module's name
 */
public record DebugFiles(Optional<Path> vmlinux, List<Path> modules, DebugServers servers) {
    public static final DebugFiles NONE = new DebugFiles(Optional.empty(), List.of(), DebugServers.NONE);
}
