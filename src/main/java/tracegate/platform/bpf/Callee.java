package tracegate.platform.bpf;

import java.util.Locale;

/** A function that a program can call. */
public sealed interface Callee {
    /** Helpers, by their numbers in include/uapi/linux/bpf.h. */
    enum Helper implements Callee {
        MAP_LOOKUP_ELEM(1),
        MAP_UPDATE_ELEM(2),
        MAP_DELETE_ELEM(3),
        KTIME_GET_NS(5),
        GET_SMP_PROCESSOR_ID(8),
        TAIL_CALL(12),
        GET_CURRENT_PID_TGID(14),
        GET_CURRENT_UID_GID(15),
        GET_CURRENT_TASK(35),

        GET_STACK(67),
        GET_CURRENT_CGROUP_ID(80),
        PROBE_READ_USER(112),
        PROBE_READ_KERNEL(113),
        PROBE_READ_USER_STR(114),
        PROBE_READ_KERNEL_STR(115),

        RINGBUF_OUTPUT(130),
        COPY_FROM_USER(148),
        GET_CURRENT_TASK_BTF(158),
        GET_ATTACH_COOKIE(174),
        TASK_PT_REGS(175),
        LOOP(181),
        GET_FUNC_ARG(183),
        GET_FUNC_RET(184);

        final int number;

        Helper(int number) {
            this.number = number;
        }

        @Override
        public String toString() {
            return "bpf_" + name().toLowerCase(Locale.ROOT);
        }
    }

    /**
     * A function in the program itself.
     *
     * @param isGlobal whether the verifier checks it once, apart from its callers. It then takes no argument
     */
    record Own(String name, Label start, boolean isGlobal) implements Callee {
        @Override
        public String toString() {
            return name;
        }
    }

    /** A kfunc, by its id in the kernel's BTF. */
    record Kfunc(String name, int btfId) implements Callee {
        @Override
        public String toString() {
            return name;
        }
    }
}
