package tracegate.target.process;

import static java.util.stream.Collectors.toMap;

import java.nio.ByteBuffer;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import tracegate.target.elf.ElfFile;

/** The code that the kernel restarts if its thread is preempted, as a file lists it for rseq(2). */
final class RestartableSequences {
    /** Of struct rseq_cs. */
    private static final int SIZE = 32;

    private static final int START_IP = 8;
    private static final int POST_COMMIT_OFFSET = 16;

    /** The length of each, by its start as the file was linked. */
    private final NavigableMap<Long, Long> lengths = new TreeMap<>();

    RestartableSequences(ElfFile file) {
        file.section("__rseq_cs").filter(ElfFile.Section::hasContents).ifPresent(section -> read(file, section));
    }

    private void read(ElfFile file, ElfFile.Section section) {
        ByteBuffer bytes = file.contents(section);
        Map<Long, Long> relocated = file.relocations()
                .filter(each -> Long.compareUnsigned(each.address() - section.address(), section.size()) < 0)
                .collect(toMap(ElfFile.Relocation::address, ElfFile.Relocation::addend, (first, _) -> first));
        for (int at = 0; at + SIZE <= bytes.limit(); at += SIZE) {
            long start = relocated.getOrDefault(section.address() + at + START_IP, bytes.getLong(at + START_IP));
            lengths.merge(start, bytes.getLong(at + POST_COMMIT_OFFSET), Math::max);
        }
    }

    boolean contains(long linked) {
        Map.Entry<Long, Long> before = lengths.floorEntry(linked);
        return before != null && linked - before.getKey() < before.getValue();
    }
}
