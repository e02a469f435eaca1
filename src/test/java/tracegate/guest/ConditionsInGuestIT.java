package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Lab;

/** Each kernel's verifier takes the code for strings, and each kernel's own types give the right values. */
@OnEachKernel
class ConditionsInGuestIT {
    private final Lab lab;

    ConditionsInGuestIT(String kernel) {
        this.lab = Lab.on(kernel);
    }

    @Test
    void findsAConnectionByItsPortAndState() {
        String lines = lab.shell(
                "tracegate trace tcp_connect --format json --collect 'sk->__sk_common.skc_dport, argv(0), bytes(&sk->__sk_common.skc_dport, sk->__sk_common.skc_family)'"
                        + " --if 'ntohs(sk->__sk_common.skc_dport) == 47001 && sk->__sk_common.skc_state == TCP_SYN_SENT && comm ~ \"*c\"'"
                        + " -- sh -c 'nc 127.0.0.1 47000; nc 127.0.0.1 47001; true'");

        assertThat(Json.column(lines, "sk->__sk_common.skc_dport"))
                .containsExactly(Short.toUnsignedInt(Short.reverseBytes((short) 47001)));
        assertThat(lines).contains("\"argv(0)\":null", "\"b799\"");
    }

    @Test
    void searchesAStringOfTheRecord() {
        String lines = lab.shell(
                "tracegate trace sched:sched_process_exec --format json --collect 'p->comm, path(bprm->file)'"
                        + " --if 'filename ~ \"*/unam?\" && path(bprm->file) ~ \"/*box\"' -- sh -c '(/bin/uname; /bin/id) > /dev/null'");

        assertThat(Json.column(lines, "p->comm")).containsExactly("uname");
        assertThat(Json.column(lines, "path(bprm->file)")).containsExactly("/usr/bin/busybox");
    }
}
