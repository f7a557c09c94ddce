/* The files of proximity services and of ACDC (TS 31.102, 4.4.8, 4.4.9 and 4.4.13). */
#include "dissectors/files/contents/codings.h"

#define PART(tag, name, label) TAG(tag, BYTES("ef.prose." name, label, REST, PAYLOAD))
#define PARAMETERS(...) \
    REST_OF(OBJECTS(TAG(0xa0, GROUP("ef.prose", "Parameters", REST, OBJECTS(__VA_ARGS__)))))
#define APPLICATION_GROUP(tag) PART(tag, "application_group", "Application's group")

BODY(EF_PROSE_DISCOVERY,
     PARAMETERS(TAG(0x80, EF_PLMN), PART(0x81, "range", "Range"), PART(0x82, "model", "Model")));
BODY(EF_PROSE_RADIO, CODE("ef.prose.unserved", "Allowed without E-UTRAN", 1),
     PARAMETERS(PART(0x80, "area", "Area"), PART(0x81, "radio", "Radio parameters")));
BODY(EF_PROSE_POLICY, PARAMETERS(PART(0x80, "group", "Group"), PART(0x81, "ue", "UE"),
                                 TAG(0x82, TEXT("ef.address", "Multicast address", REST,
                                                .decode = codec_ip_address, PERSONAL)),
                                 PART(0x83, "address_type", "Address type"),
                                 TAG(0x84, TEXT("ef.address", "Source address", REST,
                                                .decode = codec_ip_address, PERSONAL)),
                                 TAG(0x85, BYTES("ef.key.group", "Group key", REST, SECRET)),
                                 APPLICATION_GROUP(0x86)));
BODY(EF_PROSE_PLMN, PARAMETERS(TAG(0x80, EF_PLMN), PART(0x81, "authorisation", "Authorisation")));
OBJECT_BODY(EF_PROSE_COUNTERS,
            TAG(0x80, GROUP("ef.prose.counter", "Counter", REST,
                            MEMBERS(BYTES("ef.prose.group", "Group", 3, PERSONAL),
                                    NUMBER("ef.prose.key_id", "PTK", 2),
                                    NUMBER("ef.prose.count", "Count", 2)))));
BODY(EF_PROSE_GROUPS,
     PARAMETERS(PART(0x80, "user", "User"), PART(0x81, "group", "Group"), APPLICATION_GROUP(0x82)));
BODY(EF_PROSE_RELAY, PARAMETERS(TAG(0x80, EF_PLMN), PART(0x81, "relay_type", "Relay type")));

/* The five files share one set of tags. The values are those of TS 24.555. */
BODY(EF_5G_PROSE,
     PARAMETERS(
         PART(0x80, "served", "When served by NG-RAN"), PART(0x81, "not_served", "When not served"),
         PART(0x82, "identifiers", "Identifiers"),
         PART(0x83, "destinations", "Default destinations"),
         PART(0x84, "members", "Group member discovery"), PART(0x85, "validity", "Validity timer"),
         PART(0x86, "ue", "UE"), PART(0x87, "privacy", "Privacy"),
         PART(0x88, "pc5", "Communication in NR-PC5"), PART(0x89, "paths", "Path preferences"),
         PART(0x8a, "destinations", "Default destinations"),
         PART(0x8b, "relay_services", "Relay services"), PART(0x8c, "qos", "QoS mapping"),
         PART(0x8d, "servers", "Application servers"), PART(0x8e, "user", "User"),
         PART(0x8f, "destinations", "Default destinations"), PART(0x90, "n3iwf", "N3IWF selection"),
         PART(0x91, "profiles", "Tx profiles"), PART(0x92, "privacy_timer", "Privacy timer"),
         PART(0x93, "pkmf", "PKMF address"), PART(0x94, "period", "Collection period"),
         PART(0x95, "window", "Reporting window"), PART(0x96, "indicators", "Reporting indicators"),
         PART(0x97, "upload", "Address for reports"), PART(0x98, "ddnmf", "DDNMF address")));

OBJECT_BODY(EF_ACDC_LIST, TAG(0xa0, GROUP("ef.acdc", "Operating system", REST,
                                          MEMBERS(BYTES("ef.acdc.system", "System", 16),
                                                  CODE("ef.acdc.file", "File", 2),
                                                  CODE("ef.acdc.sfi", "SFI", 1, QUIET)))));
