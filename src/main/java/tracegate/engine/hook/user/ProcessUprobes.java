package tracegate.engine.hook.user;

import static java.util.Objects.requireNonNull;
import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.stream.Stream;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.support.Failure;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.ProcessMemory;

/**
 * Places uprobes in one process, and makes sure that each is really there.
 *
 * @param realFiles remembers, for the life of the process, which file's uprobes reach each of its mappings
 */
record ProcessUprobes(ProcessImage image, ProcessMemory memory, Map<Path, Path> realFiles, ThreadAnchor anchor)
        implements Uprobes {
    @Override
    public List<Link> attach(Program program, Map<Long, Long> cookies) {
        return anchor.attach(program, cookies, this::place);
    }

    /** The kernel accepts a uprobe on any file, even a file that the process does not have or has mapped for writing. */
    Descriptor place(long address, int thread, boolean isFirst) {
        ProcessImage.FilePosition position = image.positionOf(address).orElseThrow();
        long semaphore =
                image.fileAt(address).map(file -> file.semaphoreAt(address)).orElse(0L);
        Path known = realFiles.get(position.file());
        if (!isFirst) {
            return PerfEvent.uprobe(requireNonNull(known), position.offset(), semaphore, OptionalInt.of(thread));
        }
        Iterator<Path> files = Stream.concat(
                        Stream.of(known != null ? known : position.file()),
                        Stream.of(position.name()).flatMap(name -> OverlayLayers.beneath(name, memory.pid()).stream()))
                .iterator();
        while (files.hasNext()) {
            Path file = files.next();
            byte[] before = memory.read(address, HOST.code().breakpointLength());
            Descriptor event = PerfEvent.uprobe(file, position.offset(), semaphore, OptionalInt.of(thread));
            byte[] live = memory.read(address, HOST.code().breakpointLength());
            // Linux 6.18 may already have turned the breakpoint into a call.
            if (live.length == 0 || HOST.code().startsWithBreakpoint(live) || !Arrays.equals(live, before)) {
                // A name in /proc goes with the process's main thread.
                realFiles.computeIfAbsent(
                        position.file(),
                        _ -> HeldFile.at(file).map(HeldFile::path).orElse(file));
                return event;
            }
            event.close();
        }
        throw new Failure(
                "a uprobe on " + position.name()
                        + " does not reach the process, which maps an earlier copy of that file or can write to its code",
                "restart the process");
    }
}
