package tracegate.target.kernel;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;

/** The modules' debug files: those that the user named, which GDB is given too, and those that are found when they are needed. */
public final class ModuleFiles {
    private final Kernel kernel;
    private final List<ModuleFile> named;
    private final Optional<DebugFileSearch> search;
    private final Map<String, Optional<ModuleFile>> found = new LinkedHashMap<>();

    /** Without a {@code search} there are only the files that the user named. */
    public ModuleFiles(Kernel kernel, List<ModuleFile> named, Optional<DebugFileSearch> search) {
        this.kernel = kernel;
        this.named = List.copyOf(named);
        this.search = search;
    }

    public List<ModuleFile> named() {
        return named;
    }

    /** The files that the user named, and the files that have been found so far. */
    public synchronized List<ModuleFile> known() {
        return Stream.concat(named.stream(), found.values().stream().flatMap(Optional::stream))
                .toList();
    }

    synchronized boolean isFound(String module) {
        return found.getOrDefault(module, Optional.empty()).isPresent();
    }

    synchronized Optional<ModuleFile> of(String module) {
        return namedOne(module)
                .or(() -> found.computeIfAbsent(
                        module,
                        _ -> search.flatMap(places -> places.module(module)).flatMap(this::open)));
    }

    /** Looks for the file of every loaded module. Only the files that {@code isLikely} picks are fetched. */
    synchronized void findAll(Predicate<String> isLikely) {
        for (SystemFiles.LoadedModule module : kernel.system().modules()) {
            if (isLikely.test(module.name())
                    || search.flatMap(places -> places.localModule(module.name()))
                            .isPresent()) {
                var _ = of(module.name());
            }
        }
    }

    private Optional<ModuleFile> namedOne(String module) {
        return named.stream().filter(file -> file.name().equals(module)).findFirst();
    }

    /** The module may have gone since. */
    private Optional<ModuleFile> open(Path file) {
        try {
            return Optional.of(ModuleFile.open(file, kernel));
        } catch (Failure _) {
            return Optional.empty();
        }
    }
}
