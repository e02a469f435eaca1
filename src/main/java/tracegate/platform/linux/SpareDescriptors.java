package tracegate.platform.linux;

import java.util.List;
import java.util.stream.Stream;

/**
 * Keeps some low numbers free for the moment of {@link Caller#withOwnLimit}. The probes may hold more descriptors than the
 * caller's limit allows, and other threads could then open no file.
 */
public final class SpareDescriptors implements AutoCloseable {
    private static final int COUNT = 16;

    private final List<Descriptor> held = Stream.generate(
                    () -> new Descriptor(Libc.syscall("cannot open a file", SystemCall.EVENTFD2, 0, 0)))
            .limit(COUNT)
            .toList();

    public void release() {
        held.forEach(Descriptor::close);
    }

    @Override
    public void close() {
        release();
    }
}
