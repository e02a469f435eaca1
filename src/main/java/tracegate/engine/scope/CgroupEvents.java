package tracegate.engine.scope;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.Host;
import tracegate.engine.host.OwnProgram;
import tracegate.engine.standby.Team;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Doorbell;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Failure;

/**
 * Tells of each cgroup that is made or removed. A new cgroup gets the marks of its path, or else of its parent, before any task can enter it:
 * cgroup_mkdir fires its event before kernfs_activate.
 */
final class CgroupEvents implements AutoCloseable {
    private static final String BELL = "cgroup_news";
    private static final String DRAFT = "cgroup_draft";
    /** TRACE_CGROUP_PATH_LEN. The events hold trace_cgroup_path_lock, so one draft serves all CPUs. */
    private static final int PATH_ROOM = 1024;

    // A message. That of a removal ends after the id.
    private static final int ID = 0;
    private static final int PARENT = 8;
    private static final int TIME = 16;
    private static final int PATH = 24;
    /** After the draft comes the number of messages that found no room. */
    private static final int MISSED = PATH + PATH_ROOM;

    interface Listener {
        /** {@code time} is on the frames' clock. */
        void made(long id, long parent, String name, long time);

        void removed(long id);
    }

    private final BpfMap draft = BpfMap.sharedMemory(DRAFT, MISSED + Long.BYTES);
    private final Doorbell bell;
    private final List<Link> links = new ArrayList<>();

    CgroupEvents(Host host, CgroupTable table, Listener listener) {
        bell = new Doorbell(BELL, message -> tell(message, listener));
        try {
            Map.of("cgroup_mkdir", true, "cgroup_rmdir", false)
                    .forEach((event, isNew) -> links.add(new OwnProgram(
                                    event,
                                    ProgramKind.RAW_TRACEPOINT,
                                    program(host, isNew),
                                    List.of(table.map(), draft, bell.map()))
                            .attach(host, Team.Staffing.ON_DEMAND, false, program -> program.attachToEvent(event))));
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    private static void tell(MemorySegment message, Listener listener) {
        if (message.byteSize() == PARENT) {
            listener.removed(message.get(JAVA_LONG, ID));
        } else {
            String path = message.getString(PATH);
            listener.made(
                    message.get(JAVA_LONG, ID),
                    message.get(JAVA_LONG, PARENT),
                    path.substring(path.lastIndexOf('/') + 1),
                    message.get(JAVA_LONG, TIME));
        }
    }

    /** Returns once the listener has been told of all that has happened so far. */
    void catchUp() {
        bell.takeWaiting();
    }

    long missed() {
        return draft.memory().get(JAVA_LONG, MISSED);
    }

    private static Instructions program(Host host, boolean isNew) {
        Code code = new Code();
        Label done = new Label();
        Virtual cgroup = code.load(8, code.context(), 0);
        Virtual hierarchy = code.readKernel(cgroup, host.offsetOf("cgroup", "root"), 8);
        code.jumpIf(Relation.NE, code.readKernel(hierarchy, host.offsetOf("cgroup_root", "hierarchy_id"), 4), 0, done);
        Virtual id = idOf(code, cgroup, host);
        code.store(8, code.mapAddress(DRAFT, ID), 0, id);
        Virtual size = isNew ? describe(code, cgroup, id, host, done) : code.copy(Operand.of(PARENT));
        code.jumpIf(
                Relation.EQ,
                code.call(Callee.Helper.RINGBUF_OUTPUT, code.map(BELL), code.mapAddress(DRAFT, 0), size, Operand.of(0)),
                0,
                done);
        code.atomicAdd(code.mapAddress(DRAFT, MISSED), 0, Operand.of(1));
        return code.bind(done).exit(0).assemble();
    }

    /** Marks the new cgroup, fills the draft in, and gives the message's size. */
    private static Virtual describe(Code code, Virtual cgroup, Virtual id, Host host, Label failed) {
        // A cgroup starts with its own state, whose parent is the parent cgroup's.
        Virtual parent = idOf(code, code.readKernel(cgroup, host.offsetOf("cgroup_subsys_state", "parent"), 8), host);
        code.store(8, code.mapAddress(DRAFT, PARENT), 0, parent);
        code.store(8, code.mapAddress(DRAFT, TIME), 0, code.call(Callee.Helper.KTIME_GET_NS));
        Virtual length = code.call(
                Callee.Helper.PROBE_READ_KERNEL_STR,
                code.mapAddress(DRAFT, PATH),
                Operand.of(PATH_ROOM),
                code.load(8, code.context(), Long.BYTES));
        code.jumpIf(Relation.SLT, length, 1, failed).jumpIf(Relation.SGT, length, PATH_ROOM, failed);
        Virtual marks = CgroupTable.marksOf(code, CgroupTable.keyOf(code, code.mapAddress(DRAFT, PATH), PATH_ROOM));
        Label known = new Label();
        code.jumpIf(Relation.NE, marks, 0, known)
                .move(marks, CgroupTable.marksOf(code, parent))
                .bind(known);
        CgroupTable.add(code, id, marks);
        return code.plus(length, PATH);
    }

    static Virtual idOf(Code code, Virtual cgroup, Host host) {
        Virtual node = code.readKernel(cgroup, host.offsetOf("cgroup", "kn"), 8);
        return code.readKernel(node, host.offsetOf("kernfs_node", "id"), 8);
    }

    @Override
    public void close() {
        links.forEach(Link::close);
        bell.close();
        draft.close();
    }
}
