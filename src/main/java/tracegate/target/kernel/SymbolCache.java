package tracegate.target.kernel;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.PrivateFiles;

/** Generated files that stay right until the machine reboots or its modules change. */
final class SymbolCache {
    /** Raise this with every change to what is generated. */
    private static final int GENERATOR_VERSION = 3;

    private static final Duration GRACE = Duration.ofDays(2);
    private static final String PREFIX = "symbols-";

    private final Lazy<Path> directory;
    private final String currentPrefix;

    SymbolCache(Supplier<Path> directory, SystemFiles system) {
        this.directory = new Lazy<>(directory);
        StringBuilder state = new StringBuilder().append(GENERATOR_VERSION).append(system.bootId());
        for (SystemFiles.LoadedModule module : system.modules()) {
            // A rebuilt module often comes back with the same size at the same address.
            String build = system.buildId(module.name()).orElse("");
            state.append(String.join(" ", "\n", module.name(), module.size(), module.address(), build));
        }
        this.currentPrefix = PREFIX + fingerprint(state.toString()) + "-";
    }

    /** 64-bit FNV-1a. Nobody hostile chooses the text, and a MessageDigest takes tens of milliseconds to start. */
    static String fingerprint(String text) {
        long hash = 0xcbf29ce484222325L;
        for (int i = 0; i < text.length(); i++) {
            hash = (hash ^ text.charAt(i)) * 0x100000001b3L;
        }
        return Long.toHexString(hash);
    }

    boolean has(String name) {
        try {
            return PrivateFiles.isTrusted(path(name));
        } catch (Failure _) {
            return false;
        }
    }

    Optional<byte[]> read(String name) {
        try {
            return has(name) ? Optional.of(Files.readAllBytes(path(name))) : Optional.empty();
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    /** The file of that name, generated unless it is there. */
    synchronized Path file(String name, Supplier<byte[]> generate) {
        // A crash can leave a renamed file empty, but it also changes the boot id.
        if (!has(name)) {
            write(name, generate.get());
        }
        return path(name);
    }

    /** For what is at hand already. On a read-only or full disk the next run makes it again. */
    void writeIfPossible(String name, byte[] content) {
        try {
            write(name, content);
        } catch (Failure _) {
            // Only time is lost.
        }
    }

    void write(String name, byte[] content) {
        removeStaleFiles();
        PrivateFiles.write(path(name), content);
    }

    private void removeStaleFiles() {
        try (DirectoryStream<Path> files = Files.newDirectoryStream(directory.get())) {
            for (Path file : files) {
                String name = String.valueOf(file.getFileName());
                if (name.startsWith(PREFIX) && !name.startsWith(currentPrefix) && isOld(file)) {
                    Files.deleteIfExists(file);
                }
            }
        } catch (IOException e) {
            throw Failure.of("cannot remove stale files from " + directory.get(), e, "remove that directory");
        }
    }

    // A GDB that is still running opens its symbol file again whenever it needs another part of that file.
    private static boolean isOld(Path file) {
        return Instant.ofEpochMilli(file.toFile().lastModified())
                .isBefore(Instant.now().minus(GRACE));
    }

    private Path path(String name) {
        return directory.get().resolve(currentPrefix + name);
    }
}
