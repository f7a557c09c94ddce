#include "dissectors/profile/templates.h"

#include <stdlib.h>

#include "dissectors/files/contents/contents.h"

/* clang-format off */
static const struct file_template TEMPLATES[] = {
    {0xb0, "MF files", &MF,
     "MF PL ICCID DIR ARR UMPC "},
    {0xb1, "DF.CD files", &MF,
     "DF.CD LAUNCHPAD ICON "},
    {0xb2, "DF.TELECOM files", &MF,
     "DF.TELECOM ARR RMA SUME ICE_DN:24 ICE_FF PSISMSC DF.GRAPHICS IMG IIDF ICE_graphics "
     "LAUNCH_SCWS ICON DF.PHONEBOOK PBR EXT1:13 AAS GAS PSC CC PUID IAP ADN PBC:2 ANR PURI "
     "EMAIL SNE UID:2 GRP CCP1 DF.MULTIMEDIA MML MMDF DF.MMSS MLPL MSPL MMSSMODE DF.MCS MST "
     "MCS_CONFIG DF.V2X VST V2X_CONFIG V2XP_PC5 V2XP_Uu "},
    {0xb3, "USIM files", &MF,
     "ADF.USIM IMSI ARR Keys KeysPS HPPLMN UST FDN:26 SMS:176 SMSP:38 SMSS SPN:17 EST "
     "START-HFN THRESHOLD PSLOCI ACC FPLMN LOCI AD ECC:4 NETPAR EPSLOCI EPSNSC:80 "},
    {0xb4, "USIM's optional files", &ADF_USIM,
     "LI ACMmax ACM:3 GID1 GID2 MSISDN:24 PUCT CBMI CBMID SDN:24 EXT2:13 EXT3:13 CBMIR "
     "PLMNwAcT OPLMNwAcT HPLMNwAcT DCK CNL SMSR:30 BDN:25 EXT5:13 CCP2:15 EXT4:13 ACL CMI:11 "
     "ICI:38 OCI:37 ICT:3 OCT:3 VGCS VGCSS VBS VBSS eMLPP AAeM Hiddenkey PNN:16 OPL:8 MBDN:24 "
     "EXT6:13 MBI:5 MWIS:6 CFIS:16 EXT7:13 SPDI MMSN:6 EXT8:13 MMSICP MMSUP MMSUCP NIA:11 "
     "VGCSCA VBSCA GBABP MSK MUK EHPLMN GBANL EHPLMNPI LRPLMNSI NAFKCA SPNI PNNI NCP-IP UFC "
     "NASCONFIG UICCIARI PWS FDNURI BDNURI SDNURI IAL IPS:4 IPD ePDGId ePDGSelection ePDGIdEm "
     "ePDGSelectionEm FromPreferred IMSConfigData 3GPPPSDATAOFF 3GPPPSDATAOFFservicelist "
     "XCAPConfigData EARFCNList MuDMiDConfigData eAKA "},
    {0xb5, "ISIM files", &MF,
     "ADF.ISIM IMPI IMPU DOMAIN IST AD ARR "},
    {0xb6, "ISIM's optional files", &ADF_ISIM,
     "P-CSCF SMS:176 SMSP:38 SMSS SMSR:30 GBABP GBANL NAFKCA UICCIARI FromPreferred "
     "IMSConfigData XCAPConfigData WebRTCURI MuDMiDConfigData "},
    {0xb7, "phonebook files", &ADF_USIM,
     "DF.PHONEBOOK PBR EXT1:13 AAS GAS PSC CC PUID IAP ADN PBC:2 ANR PURI EMAIL SNE UID:2 GRP "
     "CCP1 "},
    {0xb8, "GSM access files", &ADF_USIM,
     "DF.GSM-ACCESS Kc KcGPRS CPBCCH InvScan "},
    {0xb9, "CSIM files", &MF,
     "ADF.CSIM ARR CALL_COUNT IMSI_M IMSI_T TMSI AH AOP ALOC CDMAHOME ZNREGI SNREGI DISTREGI "
     "ACCOLC TERM ACP PRL RUIMID CSIM_ST SPC OTAPASPC NAMLOCK OTA SP ESN_MEID_ME LI USGIND AD "
     "MAX_PRL SPCS MECRP HOME_TAG GROUP_TAG SPECIFIC_TAG CALL_PROMPT "},
    {0xba, "CSIM's optional files", &ADF_OTHER,
     "SSCI FDN SMS SMSP SMSS SSFC SPN MDN ECC ME3GPDOPC 3GPDOPM SIPCAP MIPCAP SIPUPP MIPUPP "
     "SIPSP MIPSP SIPPAPSS PUZL MAXPUZL HRPDCAP HRPDUPP CSSPR ATC EPRL BCSMSCFG BCSMSPREF "
     "BCSMSTABLE BCSMSP BAKPARA UPBAKPARA MMSN EXT8 MMSICP MMSUP MMSUCP AUTH_CAPABILITY 3GCIK "
     "DCK GID1 GID2 CDMACNL SF_EUIMID EST HIDDEN_KEY LCSVER LCSCP SDN EXT2 EXT3 ICI OCI EXT5 "
     "CCP2 APPLABELS MODEL RC SMSCAP MIPFLAGS 3GPDUPPEXT IPV6CAP TCPCONFIG DGC WAPBROWSERCP "
     "WAPBROWSERBM MMSCONFIG JDL "},
    {0xbb, "EAP files", &MF,
     "DF.EAP EAPKEYS EAPSTATUS PUId Ps CurID ReID Realm "},
    {0xbc, "5GS files", &ADF_USIM,
     "DF.5GS 5GS3GPPLOCI 5GSN3GPPLOCI 5GS3GPPNSC 5GSN3GPPNSC 5GAUTHKEYS UAC_AIC SUCI_Calc_Info "
     "OPL5G:10 SUPI_NAI Routing_Indicator URSP TN3GPPSNN CAG SOR-CMCI DRI 5GSEDRX 5GNSWO_CONF "
     "MCHPPLMN KAUSF_DERIVATION "},
    {0xbd, "DF.SAIP files", &ADF_USIM,
     "DF.SAIP SUCI_Calc_Info "},
    {0xbe, "SNPN files", &ADF_USIM,
     "DF.SNPN PWS_SNPN "},
    {0xbf1f, "5G ProSe files", &ADF_USIM,
     "DF.5G_ProSe 5G_PROSE_ST 5G_PROSE_DD 5G_PROSE_DC 5G_PROSE_U2NRU 5G_PROSE_RU 5G_PROSE_UIR "},
    {0xbf20, "IoT files", &MF,
     "MF PL ICCID DIR ARR UMPC ADF.USIM IMSI ARR Keys KeysPS HPPLMN UST START-HFN THRESHOLD "
     "PSLOCI ACC FPLMN LOCI AD ECC NETPAR "},
    {0xbf21, "IoT's optional files", &ADF_USIM,
     "FDN SMS SMSP SMSS SPN EST OPLMNwAcT HPLMNwAcT EHPLMN EPSLOCI EPSNSC DF.5GS 5GS3GPPLOCI "
     "5GSN3GPPLOCI 5GS3GPPNSC 5GSN3GPPNSC 5GAUTHKEYS UAC_AIC SUCI_Calc_Info OPL5G SUPI_NAI "
     "Routing_Indicator URSP TN3GPPSNN DF.SAIP SUCI_Calc_Info "},
};
/* clang-format on */

const struct file_template *template_of(uint32_t tag)
{
    for (size_t i = 0; i < COUNT(TEMPLATES); i++)
        if (TEMPLATES[i].tag == tag)
            return &TEMPLATES[i];
    return NULL;
}

static const struct card_file *named(const struct card_file *table, const char *name)
{
    while (table && table->name && strcmp(table->name, name) != 0)
        table++;
    return table && table->name ? table : NULL;
}

static const struct card_file *directory_named(const char *name)
{
    const struct card_file *tables[] = {MF.children, TELECOM_FILES, ADF_USIM.children};

    for (size_t i = 0; i < FILE_ROOT_COUNT; i++)
        if (strcmp(FILE_ROOTS[i]->name, name) == 0)
            return FILE_ROOTS[i];
    for (size_t i = 0; i < COUNT(tables); i++)
        if (named(tables[i], name))
            return named(tables[i], name);
    return NULL;
}

static const struct card_file *ef_named(const struct card_file *directory, const char *name)
{
    const struct card_file *table = directory ? directory->children : NULL;
    const struct card_file *file = named(table, name);

    return !file && table == PHONEBOOK_FILES ? named(LISTED_FILES, name) : file;
}

struct template_file template_file(const struct file_template *known, size_t position,
                                   struct arena *arena)
{
    const struct card_file *directory = known->start;

    for (const char *at = known->files; *at; at += strcspn(at, " ") + 1, position--) {
        size_t size = strcspn(at, ": ");
        bool is_directory = memchr(at, '.', size) || strncmp(at, "MF ", 3) == 0;
        struct text name = {.arena = arena};

        if (position && !is_directory)
            continue;
        text_format(&name, "%s%.*s", is_directory ? "" : "EF.", (int)size, at);
        directory = is_directory ? directory_named(name.data) : directory;
        if (!position)
            return (struct template_file){name.data,
                                          is_directory ? directory : ef_named(directory, name.data),
                                          at[size] == ':' ? strtoul(at + size + 1, NULL, 10) : 0};
    }
    return (struct template_file){0};
}
