package tracegate.target.kernel;

import java.nio.file.Files;
import java.util.function.Function;
import tracegate.platform.linux.Tracefs;
import tracegate.platform.support.Failure;

/** Lends out tracefs, which may be mounted only for as long as it is used. */
interface EventSource {
    EventSource TRACEFS = new EventSource() {
        @Override
        public <T> T use(Function<EventDirectory, T> user) {
            try (Tracefs tracefs = Tracefs.open()) {
                return user.apply(new EventDirectory(tracefs.root()));
            }
        }
    };

    /** Fails if there is no way into tracefs. */
    <T> T use(Function<EventDirectory, T> user);

    default boolean isAvailable() {
        try {
            return use(directory -> Files.isReadable(directory.tracefs().resolve("available_events")));
        } catch (Failure _) {
            return false;
        }
    }
}
