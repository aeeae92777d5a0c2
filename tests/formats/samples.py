"""Invented files in each system's layout."""

import json

HOTCRP = {
    "pcinfo.csv": """\
given_name,family_name,email,affiliation,roles,tags,collaborators,follow,topic: Storage,topic: Networks
Ana,Ruiz,ana@example.org,Northfield University,chair pc,heavy,"Fay Gold (Elsewhere)
All (Harbor Labs)",none,2,-1
Bo,Lind,bo@example.org,Lakeside Institute,pc,,,none
Not,Member,admin@example.org,,sysadmin,,,none
""",
    "data.json": json.dumps(
        [
            {
                "pid": 7,
                "title": "Caches, Revisited",
                "authors": [
                    {"email": "Ana@Example.org", "given_name": "Ana", "family_name": "Ruiz"}
                ],
                "topics": ["Storage"],
                "status": "submitted",
            },
            {
                "pid": 8,
                "title": "Quiet Routers",
                "pc_conflicts": {"bo@example.org": "pinned advisor"},
            },
            {"pid": 9, "title": "Gone", "status": "desk_reject"},
            *({"pid": n, "title": f"Paper {n}"} for n in (10, 11, 12)),
            {"pid": 13, "error": "No permission"},
        ]
    ),
    "allprefs.csv": """\
paper,title,first,last,email,conflict,preference,expertise,topic_score
7,"Caches, Revisited",Bo,Lind,bo@example.org,,2,X,10
8,Quiet Routers,Ana,Ruiz,ana@example.org,,1000,,-5
8,Quiet Routers,Bo,Lind,bo@example.org,conflict,5
10,Paper 10,Ana,Ruiz,ana@example.org,,900
11,Paper 11,Ana,Ruiz,ana@example.org,,10
12,Paper 12,Ana,Ruiz,ana@example.org,,-100
12,Paper 12,Bo,Lind,bo@example.org,,-1
""",
    "pcconflicts.csv": "paper,title,given_name,family_name,email,conflicttype\n11,Paper 11,Bo,Lind,bo@example.org,Personal",
    "topics.csv": 'paper,title,topic\n8,Quiet Routers,Networks\n10,Paper 10,"<none>"',
    "authors.csv": "paper,title,given_name,family_name,email,affiliation,iscontact\n8,Quiet Routers,Dee,Park,dee@example.org,Harbor Labs,yes",
    "pcassignments.csv": 'paper,action,email,round,title\n10,clearreview,"#pc",any,Paper 10\n10,primaryreview,bo@example.org,R1',
}
EASYCHAIR = {
    "reviewer.csv": '41,"Ana Ruiz",ana@example.org,pc\n3,"Bo Lind",bo@example.org,pc',
    "bid.csv": "41,7,yes\n3,8,maybe",
    "conflict.csv": "3,7",
    "reviewer_topic.csv": "41,Storage",
    "committee.csv": "#,person #,first name,last name,email,role\n3,905,Ana,Ruiz,ana@example.org,PC member\n4,906,Bo,Lind,bo@example.org,PC member",
    "submission.csv": "#,title,authors,decision,abstract,deleted?\n7,Caches,D,,,no\n8,Routers,A,,,no\n9,Gone,E,,,yes",
    "author.csv": "submission #,first name,last name,email,person #,corresponding?\n8,Ana,Ruiz,old@example.org,905,yes",
}
CMT = {
    "Papers.xls": """\
<?xml version="1.0"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="Main"><Table><Row><Cell><Data>Main</Data></Cell></Row>
<Row ss:Index="3"><Cell><Data>Paper ID</Data></Cell><Cell><Data>Paper Title</Data></Cell><Cell><Data>Authors</Data></Cell><Cell><Data>Author Emails</Data></Cell></Row>
<Row><Cell><Data>7</Data></Cell><Cell><Data>Caches</Data></Cell><Cell><Data>Dee Park (Labs; Inc)*; Bo Lind (Lakeside)</Data></Cell><Cell><Data>dee@example.org*; bo@example.org</Data></Cell></Row>
<Row><Cell><Data>8</Data></Cell><Cell><Data>Routers</Data></Cell></Row>
</Table></Worksheet></Workbook>""",
    "Reviewers.txt": "First Name\tLast Name\tE-mail\tOrganization\tPrimary Subject Area\r\nAna\tRuiz\tana@example.org\tNorthfield\tSystems -> Storage\r\nBo\tLind\tbo@example.org\t\t\r\n",
    "bids.xml": '<bids><submission submissionId="7"><user email="ANA@example.org" bid="3 - In A Pinch"/></submission></bids>',
    "ReviewerConflicts.txt": "# Paper ID\tReviewer Email\n8\tana@example.org",
    "quotas.txt": "# Email Quota\nana@example.org\t4",
}
OPENREVIEW = {
    "edges.json": json.dumps(
        [
            {"invitation": f"example.org/Demo/Reviewers/-/{kind}", "head": head, "tail": tail}
            | rest
            for kind, head, tail, rest in [
                ("Bid", "aB3", "~Ana_Ruiz1", {"label": "Very High"}),
                ("Bid", "cD4", "~Ana_Ruiz1", {"label": "Low", "ddate": 1}),
                ("Conflict", "aB3", "~Bo_Lind1", {"weight": -1}),
                ("Affinity_Score", "cD4", "~Bo_Lind1", {"weight": 0.5}),
                ("Custom_Max_Papers", "example.org/Demo/Reviewers", "~Bo_Lind1", {"weight": 1}),
            ]
        ]
    ),
    "scores.csv": "cD4,~Bo_Lind1,0.25",
    "constraints.csv": "aB3,~Ana_Ruiz1,1\ncD4,~Ana_Ruiz1,-1\ncD4,~Bo_Lind1,0",
    "max_papers.csv": "~Ana_Ruiz1,2",
}
SYSTEMS = {"hotcrp": HOTCRP, "easychair": EASYCHAIR, "cmt": CMT, "openreview": OPENREVIEW}
