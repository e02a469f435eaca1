package tracegate.engine.hook.user;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.platform.bpf.Detaching;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Leases;
import tracegate.target.elf.ElfFile;
import tracegate.target.process.NamedFile;

/**
 * Takes a file's uprobes out before anything writes to that file. The kernel copies a probe's instruction just once
 * (prepare_uprobe), so new contents under the same inode would get the old trap, and run the old instruction.
 */
public final class Overwriting {
    private final NamedFile file;
    private final Set<Link> placed = new HashSet<>();
    private final List<Descriptor> leases = new ArrayList<>();
    private volatile boolean hasHappened;

    public Overwriting(NamedFile file) {
        this.file = file;
    }

    /** What the report is to say, if the probes have been taken out. */
    public Optional<String> gap() {
        return Optional.of(file.elf().path()
                        + " was opened for writing, so its probes were taken out, and it has had no hits since")
                .filter(_ -> hasHappened);
    }

    Uprobes guard(Uprobes uprobes) {
        return new Uprobes() {
            @Override
            public ProgramKind kind() {
                return uprobes.kind();
            }

            @Override
            public List<Link> attach(Program program, Map<Long, Long> cookies) {
                return place(() -> uprobes.attach(program, cookies));
            }
        };
    }

    private synchronized List<Link> place(Supplier<List<Link>> attach) {
        if (hasHappened) {
            return List.of();
        }
        if (placed.isEmpty()) {
            Collection<ElfFile> copies = file.copies().isEmpty()
                    ? List.of(file.elf())
                    : file.copies().values();
            copies.forEach(copy -> Leases.take(copy.source(), this::takeAllOut).ifPresent(leases::add));
            // No lease guarded the file while the probes were being planned.
            if (!copies.stream().allMatch(ElfFile::isUnchanged)) {
                takeAllOut();
                return List.of();
            }
        }
        try {
            List<Link> links = attach.get();
            placed.addAll(links);
            return links.stream().<Link>map(link -> () -> remove(link)).toList();
        } finally {
            releaseIfIdle();
        }
    }

    private void remove(Link link) {
        link.close();
        synchronized (this) {
            placed.remove(link);
            releaseIfIdle();
        }
    }

    private synchronized void takeAllOut() {
        hasHappened = true;
        Detaching.start(List.copyOf(placed)).join();
        placed.clear();
        releaseIfIdle();
    }

    private void releaseIfIdle() {
        if (placed.isEmpty()) {
            leases.forEach(Leases::release);
            leases.clear();
        }
    }
}
