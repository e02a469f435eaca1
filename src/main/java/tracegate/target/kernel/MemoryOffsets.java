package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import tracegate.arch.KernelRules;
import tracegate.platform.support.Failure;
import tracegate.target.btf.Btf;

/** Where a kernel keeps what leads from a thread to the file that is mapped at an address. All are offsets of members, in bytes. */
public record MemoryOffsets(Task task, Space space, Area area, Tree tree, int inodeOfFile, List<Word> inodeIdentity) {
    /** In {@code task_struct}. */
    public record Task(int memory, int threadPointer) {}

    /** In {@code mm_struct}. The number is never used twice, and the generation grows whenever anything is unmapped. */
    public record Space(int number, Word generation, int root, int vdso, int stackStart, int heapStart, int heapEnd) {}

    /** In {@code vm_area_struct}. */
    public record Area(int start, int end, int space, int flags, int pageOffset, int file) {}

    /** The two kinds of node in the maple tree of a process's areas (lib/maple_tree.c). Leaves are plain nodes. */
    public record Tree(Node plain, Node withGaps) {}

    /** A slot leads to what lies at and below its pivot. The last slot has no pivot. */
    public record Node(int type, int pivots, int slots, int slotCount) {}

    public record Word(int offset, int size) {}

    public static MemoryOffsets of(Btf btf) {
        Members members = new Members(btf);
        KernelRules.SpaceMembers own = HOST.kernel().spaceMembers();
        return new MemoryOffsets(
                new Task(members.at("task_struct", "mm"), members.at("task_struct", own.threadPointer())),
                new Space(
                        members.at("mm_struct", own.number()),
                        new Word(members.at("mm_struct", own.generation()), own.generationSize()),
                        members.at("mm_struct", "mm_mt") + members.at("maple_tree", "ma_root"),
                        members.at("mm_struct", "context.vdso"),
                        members.at("mm_struct", "start_stack"),
                        members.at("mm_struct", "start_brk"),
                        members.at("mm_struct", "brk")),
                new Area(
                        members.at("vm_area_struct", "vm_start"),
                        members.at("vm_area_struct", "vm_end"),
                        members.at("vm_area_struct", "vm_mm"),
                        members.at("vm_area_struct", "vm_flags"),
                        members.at("vm_area_struct", "vm_pgoff"),
                        members.at("vm_area_struct", "vm_file")),
                new Tree(members.node("maple_range_64"), members.node("maple_arange_64")),
                members.at("file", "f_inode"),
                members.inodeIdentity());
    }

    private record Members(Btf btf) {
        int at(String struct, String member) {
            return btf.memberOffset(struct, member).orElseThrow(() -> missing(struct + "." + member));
        }

        Node node(String name) {
            int pivots = at(name, "pivot");
            int slots = at(name, "slot");
            long type = btf.enumerator(name).orElseThrow(() -> missing(name));
            return new Node((int) type, pivots, slots, (slots - pivots) / Long.BYTES + 1);
        }

        /** What tells one version of a file from every other. The time was renamed in 6.7, and split in 6.11. */
        List<Word> inodeIdentity() {
            List<Word> words = new ArrayList<>(List.of(
                    new Word(at("inode", "i_sb"), 8),
                    new Word(at("inode", "i_ino"), 8),
                    new Word(at("inode", "i_size"), 8),
                    new Word(at("inode", "i_generation"), 4)));
            if (btf.memberOffset("inode", "i_mtime_sec").isPresent()) {
                words.addAll(
                        List.of(new Word(at("inode", "i_mtime_sec"), 8), new Word(at("inode", "i_mtime_nsec"), 4)));
            } else {
                int time = btf.memberOffset("inode", "i_mtime").orElseGet(() -> at("inode", "__i_mtime"));
                words.addAll(List.of(new Word(time, 8), new Word(time + Long.BYTES, 4)));
            }
            return words;
        }

        private static Failure missing(String what) {
            return new Failure("this kernel has no " + what + ", which $ubt needs", "use a later release of Tracegate");
        }
    }
}
