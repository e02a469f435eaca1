package tracegate.platform.linux;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.ClosedWatchServiceException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Runs a callback when a file or folder with an awaited name is created. */
public final class FolderWatch implements AutoCloseable {
    private final WatchService service;
    private final Set<Path> awaited = ConcurrentHashMap.newKeySet();

    /** {@code bell} runs on a thread of the watch's own. */
    public FolderWatch(Runnable bell) throws IOException {
        service = FileSystems.getDefault().newWatchService();
        Thread.ofPlatform().name("folders").daemon().start(() -> listen(bell));
    }

    /** Awaits the path. If its folder is missing too, this awaits the first missing folder instead, and has to be called again once that exists. */
    public void add(Path path) throws IOException {
        Path next = path.toAbsolutePath().normalize();
        Path folder = next.getParent();
        while (folder != null && !Files.isDirectory(folder)) {
            next = folder;
            folder = next.getParent();
        }
        if (folder != null) {
            awaited.add(requireNonNull(next.getFileName()));
            folder.register(service, StandardWatchEventKinds.ENTRY_CREATE);
        }
    }

    private void listen(Runnable bell) {
        try {
            while (true) {
                WatchKey key = service.take();
                // An event without a name says that the kernel's queue has overflowed.
                if (key.pollEvents().stream()
                        .anyMatch(event -> !(event.context() instanceof Path name) || awaited.contains(name))) {
                    bell.run();
                }
                key.reset();
            }
        } catch (InterruptedException | ClosedWatchServiceException _) {
            // The watch is over.
        }
    }

    @Override
    public void close() throws IOException {
        service.close();
    }
}
