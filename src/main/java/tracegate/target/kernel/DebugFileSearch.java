package tracegate.target.kernel;

import static java.util.stream.Collectors.toSet;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.debuginfo.CompressedFiles;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.debuginfo.FileNames;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;

/** Looks for the running kernel's and its modules' DWARF where distributions and {@code make install} put it, and then on servers. It needs no root. */
public final class DebugFileSearch {
    private static final String TRACEPOINT = "__tracepoint_";

    private final SystemFiles system;
    private final Supplier<Path> cacheDirectory;
    private final DebugServers servers;
    private final Lazy<Map<String, String>> installed = new Lazy<>(this::readInstalled);

    DebugFileSearch(SystemFiles system, Supplier<Path> cacheDirectory, DebugServers servers) {
        this.system = system;
        this.cacheDirectory = cacheDirectory;
        this.servers = servers;
    }

    public static DebugFileSearch running(DebugServers servers) {
        return new DebugFileSearch(SystemFiles.RUNNING, PrivateFiles::cacheDirectory, servers);
    }

    public Optional<Path> vmlinux() {
        String release = system.release();
        return local(
                        "",
                        Stream.of(
                                "usr/lib/debug/boot/vmlinux-" + release,
                                "usr/lib/debug/lib/modules/" + release + "/vmlinux",
                                "boot/vmlinux-" + release,
                                "lib/modules/" + release + "/build/vmlinux"))
                .or(() -> fetched("", "Linux " + release));
    }

    public Optional<Path> module(String name) {
        return localModule(name).or(() -> fetched(name, "module " + name));
    }

    /** The file from which modprobe would load the module. */
    public Optional<Path> installedModule(String name) {
        return Optional.ofNullable(installed.get().get(name)).stream()
                .flatMap(file -> Stream.concat(
                        Stream.of(file), CompressedFiles.SUFFIXES.stream().map(file::concat)))
                .map(file -> system.installed()
                        .resolve("lib/modules/" + system.release())
                        .resolve(file))
                .filter(Files::isRegularFile)
                .findFirst();
    }

    /** The names of an installed module's functions and events. Empty if there is no such module. */
    public Optional<Set<String>> namesInInstalled(String module) {
        return installedModule(module)
                .map(file -> ElfFile.open(CompressedFiles.isCompressed(file) ? unpacked(file, true) : file))
                .map(elf -> Stream.concat(
                                elf.functions().map(Symbol::sourceName),
                                elf.objects()
                                        .map(Symbol::name)
                                        .filter(name -> name.startsWith(TRACEPOINT))
                                        .map(name -> name.substring(TRACEPOINT.length())))
                        .collect(toSet()));
    }

    /** Without asking a server. */
    Optional<Path> localModule(String name) {
        String modules = "lib/modules/" + system.release() + "/";
        return local(
                name,
                Optional.ofNullable(installed.get().get(name)).stream()
                        .flatMap(file -> Stream.of(
                                "usr/lib/debug/" + modules + file,
                                "usr/lib/debug/" + modules + file + ".debug",
                                "usr/lib/debug/usr/" + modules + file + ".debug",
                                modules + "build/" + file.replaceFirst("^kernel/", ""),
                                modules + file))
                        .flatMap(plain -> Stream.concat(
                                Stream.of(plain),
                                CompressedFiles.SUFFIXES.stream().map(plain::concat))));
    }

    /** The plain file that {@code --module} means: a file, which may be compressed, or a loaded module's name. */
    public Path namedModule(Path typed) {
        String name = typed.toString().replace('-', '_');
        if (Files.exists(typed) || !name.matches("\\w+")) {
            return CompressedFiles.isCompressed(typed) ? unpacked(typed, true) : typed.toAbsolutePath();
        }
        if (system.buildId(name).isEmpty()) {
            throw new Failure(
                    "--module " + typed + ": there is no such file, and no such module is loaded",
                    "lsmod lists those that are");
        }
        return module(name)
                .orElseThrow(
                        () -> new Failure("no debug file of module " + name + " was found", system.remedyForDwarf()));
    }

    private Optional<Path> local(String module, Stream<String> places) {
        return system.buildId(module).flatMap(id -> {
            Stream<String> byId = FileNames.stemOf(id).stream().flatMap(stem -> Stream.of(stem + ".debug", stem));
            return Stream.concat(places, byId)
                    .map(system.installed()::resolve)
                    .filter(Files::isRegularFile)
                    .flatMap(file -> usable(file, id).stream())
                    .findFirst();
        });
    }

    /** Stripped and outdated files are common in those places. */
    private Optional<Path> usable(Path candidate, String buildId) {
        try {
            return Optional.of(ElfFile.open(
                            CompressedFiles.isCompressed(candidate) ? unpacked(candidate, false) : candidate))
                    .filter(file -> file.buildId().equals(Optional.of(buildId)) && file.hasDwarf())
                    .map(ElfFile::path);
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    /** Unpacks the file into the cache. Unless the user has named the file, the copy of a file with no DWARF is left empty, as a note of that. */
    private Path unpacked(Path file, boolean isNamed) {
        SymbolCache cache = new SymbolCache(cacheDirectory, system);
        String version = file.toAbsolutePath() + " " + file.toFile().lastModified() + " "
                + file.toFile().length() + " " + isNamed;
        String name = SymbolCache.fingerprint(version) + "-"
                + String.valueOf(file.getFileName()).replaceFirst("\\.\\w+$", "");
        Path copy = cache.file(name, () -> CompressedFiles.unpack(file));
        if (!isNamed && !ElfFile.open(copy).hasDwarf()) {
            cache.write(name, new byte[0]);
        }
        return copy;
    }

    private Optional<Path> fetched(String module, String owner) {
        return system.buildId(module)
                .flatMap(id -> servers.debugFile(id, owner))
                .map(ElfFile::path);
    }

    /** Each module's file as depmod lists it, without the suffix of its compression. */
    private Map<String, String> readInstalled() {
        Map<String, String> files = new HashMap<>();
        Pattern entry = Pattern.compile("(?m)^((?:[^:\\n]*/)?([^/:\\n]+)\\.ko)(\\.\\w+)?:");
        KernelFiles.readIfPresent(system.installed().resolve("lib/modules/" + system.release() + "/modules.dep"))
                .ifPresent(text -> entry.matcher(text)
                        .results()
                        .forEach(match -> files.putIfAbsent(match.group(2).replace('-', '_'), match.group(1))));
        return files;
    }
}
