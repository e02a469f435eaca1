package tracegate.platform.bpf;

/** The commands of bpf(2), each with the offsets of its fields in {@code union bpf_attr} (include/uapi/linux/bpf.h). */
final class Commands {
    static final class MapCreate {
        static final int COMMAND = 0;

        static final int TYPE = 0;
        static final int KEY_SIZE = 4;
        static final int VALUE_SIZE = 8;
        static final int MAX_ENTRIES = 12;
        static final int FLAGS = 16;
        static final int INNER_MAP_FD = 20;
        static final int NAME = 28;

        private MapCreate() {}
    }

    static final class MapUpdate {
        static final int COMMAND = 2;
        static final int DELETE_COMMAND = 3;

        static final int MAP_FD = 0;
        static final int KEY = 8;
        static final int VALUE = 16;

        private MapUpdate() {}
    }

    static final class ProgramLoad {
        static final int COMMAND = 5;

        static final int TYPE = 0;
        static final int INSTRUCTION_COUNT = 4;
        static final int INSTRUCTIONS = 8;
        static final int LICENCE = 16;
        static final int LOG_LEVEL = 24;
        static final int LOG_SIZE = 28;
        static final int LOG = 32;
        static final int FLAGS = 44;
        static final int NAME = 48;
        static final int ATTACH_TYPE = 68;
        static final int BTF_FD = 72;
        static final int FUNCTION_INFO_SIZE = 76;
        static final int FUNCTION_INFO = 80;
        static final int FUNCTION_COUNT = 88;
        static final int ATTACH_BTF_ID = 108;
        static final int ATTACH_BTF_FD = 112;

        private ProgramLoad() {}
    }

    static final class TestRun {
        static final int COMMAND = 10;

        static final int PROGRAM_FD = 0;
        static final int RESULT = 4;
        static final int CONTEXT_SIZE = 40;
        static final int CONTEXT = 48;

        private TestRun() {}
    }

    static final class GetInfo {
        static final int COMMAND = 15;

        static final int FD = 0;
        static final int INFO_SIZE = 4;
        static final int INFO = 8;

        private GetInfo() {}
    }

    static final class RawTracepointOpen {
        static final int COMMAND = 17;

        static final int NAME = 0;
        static final int PROGRAM_FD = 8;

        private RawTracepointOpen() {}
    }

    static final class BtfLoad {
        static final int COMMAND = 18;
        static final int BYTES = 0;
        static final int SIZE = 16;

        private BtfLoad() {}
    }

    static final class BtfById {
        static final int COMMAND = 19;

        static final int ID = 0;

        private BtfById() {}
    }

    static final class NextBtf {
        static final int COMMAND = 23;

        static final int ID = 0;
        static final int NEXT_ID = 4;

        private NextBtf() {}
    }

    static final class LinkCreate {
        static final int COMMAND = 28;

        static final int PROGRAM_FD = 0;
        static final int TARGET_FD = 4;
        static final int ATTACH_TYPE = 8;
        static final int COOKIE = 16;
        static final int FUNCTION_COUNT = 20;
        static final int FUNCTION_ADDRESSES = 32;
        static final int FUNCTION_COOKIES = 40;
        static final int UPROBE_PATH = 16;
        static final int UPROBE_OFFSETS = 24;
        static final int UPROBE_SEMAPHORES = 32;
        static final int UPROBE_COOKIES = 40;
        static final int UPROBE_COUNT = 48;

        private LinkCreate() {}
    }

    private Commands() {}
}
